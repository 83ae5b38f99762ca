// Draws data files, bottom first, on a globe: dotnet run -- map.png earth.tif rivers.shz
using System.Buffers;
using MapServer.Geodesy;
using MapServer.Rendering;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources;

using var context = new RenderContext();
var sources = await Task.WhenAll(args[1..].Select(path => DataSources.OpenAsync(new() { Path = path })));
ViewLayer[] layers =
[
    .. sources.Select((source, index) => new ViewLayer($"layer {index}", Painter.For(source, new Style(), context))),
];

var globe = CrsCatalog.Default.Parse("+proj=ortho +lat_0=30 +lon_0=20 +datum=WGS84");
using var view = await OffscreenView.LoadAsync(
    Viewport.Of(globe, new Box(-6.5e6, -6.5e6, 6.5e6, 6.5e6), 800, 800),
    layers
);
using var surface = view.Paint(Color.Transparent);

var png = new ArrayBufferWriter<byte>();
ImageEncoder.Encode(surface, ImageFormat.Png, png);
await File.WriteAllBytesAsync(args[0], png.WrittenMemory);
foreach (var source in sources)
    source.Dispose();
