using MapServer.Rendering.Contracts;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Encoders.Buffers;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Scheduling;
using MapServer.Rendering.Views;

namespace MapServer.Tests.Rendering;

public sealed class BlockTests
{
    private static readonly Viewport Large = Viewport.Of(
        Crs.WebMercator,
        new(-2e6, 3e6, 5e6, 9e6),
        2100,
        1800,
        rotation: 10
    );

    [Theory]
    [InlineData(ImageFormat.Png)]
    [InlineData(ImageFormat.Jpeg)]
    public async Task Serial_and_parallel_painting_give_the_same_bytes(ImageFormat format)
    {
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        var layers = site
            .Host.Current.Root.Leaves.Where(layer => layer.Name != "sea")
            .Select(
                (layer, index) =>
                    layer.InStyle("") with
                    {
                        Hints = new() { Share = index % 2 == 0, Priority = -index / 3 },
                    }
            )
            .ToList();
        using var view = await OffscreenView.LoadAsync(Large, layers);
        using var workers = new PaintScheduler(4);
        byte[] Draw(PaintScheduler scheduler)
        {
            using var surface = view.Paint(Color.White, scheduler, default);
            using var bytes = new PooledBytes();
            ImageEncoder.Encode(surface, format, bytes, 75, null, scheduler);
            return bytes.Written.ToArray();
        }
        Assert.True(Draw(PaintScheduler.Serial).AsSpan().SequenceEqual(Draw(workers)));
        Assert.True(workers.SharedParts > 0);
    }

    [Fact]
    public async Task Strips_join_without_a_seam()
    {
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        ViewLayer[] layers =
        [
            .. ((string[])["earth", "wind", "rivers"]).Select(name => site.Host.Current.Layers[name].InStyle("")),
        ];
        var view = Large with { Rotation = 0 };
        async Task<Picture> Draw(Viewport part)
        {
            using var loaded = await OffscreenView.LoadAsync(
                part,
                layers,
                new() { LabelMode = MapServer.Rendering.Labels.LabelMode.Seamless }
            );
            using var surface = loaded.Paint(default);
            return new(surface.Width, surface.Height, surface.Pixels.ToArray());
        }

        // The large image is cut at row 448, and the small one is one strip.
        Assert.InRange(
            (await Draw(view)).Crop(0, 320, 2100, 256).ShareDiffering(await Draw(view.Crop(0, 320, 2100, 256)), 24),
            0,
            1e-4
        );
    }

    [Fact]
    public async Task A_cached_background_gives_the_same_bytes_as_a_fresh_one_and_loads_nothing()
    {
        using var context = new RenderContext();
        var counted = new CountingPainter(
            Painter.For(
                Vectors.InPixels("POLYGON((5 5, 90 10, 60 95, 5 5))"),
                Vectors.Rules("{ fill: '#20408070', stroke: '#ff000080' }"),
                context
            )
        );
        ViewLayer Layer(string name, string wkt, bool cache) =>
            new(
                name,
                Painter.For(
                    Vectors.InPixels(wkt),
                    Vectors.Rules("{ stroke: { color: '#00a00090', width: 9 } }"),
                    context
                )
            )
            {
                Hints = new() { Cache = cache },
            };
        ViewLayer[] still = [new("area", counted), Layer("road", "LINESTRING(0 0, 100 90)", true)];
        async Task<uint[]> Draw(string track)
        {
            using var view = await OffscreenView.LoadAsync(Vectors.Plain(), [.. still, Layer("live", track, false)]);
            using var surface = view.Paint(Color.Parse("#f0e0d0c0"));
            return surface.Pixels.ToArray();
        }
        uint[] fresh = await Draw("LINESTRING(0 90, 100 0)");
        Assert.NotEqual(fresh, await Draw("LINESTRING(0 50, 100 50)"));
        Assert.Equal(fresh, await Draw("LINESTRING(0 90, 100 0)"));
        Assert.Equal(2, counted.Loads);
    }

    [Fact]
    public void Adjacent_layers_whose_hints_can_be_combined_form_a_block()
    {
        var painter = Painter.For(Vectors.InPixels("POINT(1 1)"), new(), Picture.Context);
        string Plan(params PaintHints[] hints) =>
            string.Join(
                ' ',
                Block
                    .Plan([.. hints.Select(own => new ViewLayer("a", painter) { Hints = own })])
                    .Select(block => $"{block.Count}{(block.IsKept ? $"kept{block.Border}" : "")}")
            );
        PaintHints plain = new(),
            live = new() { Cache = false },
            alone = new() { Share = false };
        Assert.Equal("3", Plan(plain, plain, plain));
        Assert.Equal("2kept0 2 1", Plan(plain, alone, live, live, plain));
        Assert.Equal("1 1 2 1", Plan(plain, alone, plain, plain, new() { Priority = 1 }));
        Assert.Equal("2kept32", Plan(new PaintHints { Border = 32 }, plain));
        Assert.Equal("1 1 1 1 1 1 1 13", Plan([.. Enumerable.Repeat(alone, 20)]));
    }

    [Fact]
    public void A_failing_part_ends_the_job_only_after_the_others_have_stopped()
    {
        using var workers = new PaintScheduler(3);
        int running = 0;
        Assert.Throws<FormatException>(() => workers.For(40, index =>
            {
                if (index == 9)
                    throw new FormatException();
                Interlocked.Increment(ref running);
                Thread.Sleep(5);
                Interlocked.Decrement(ref running);
            }));
        Assert.Equal(0, running);
    }

    private sealed class CountingPainter(Painter inner) : Painter(inner.Source, inner.Context)
    {
        public int Loads { get; private set; }

        internal override string Fingerprint => inner.Fingerprint;

        internal override ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, RequestScope scope)
        {
            Loads++;
            return inner.LoadAsync(layer, viewport, scope);
        }

        internal override ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
            ViewLayer layer,
            Viewport viewport,
            Xy pixel,
            int limit,
            RequestScope scope
        ) => throw new NotSupportedException();

        internal override ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
            ViewLayer layer,
            double? scale,
            RequestScope scope
        ) => throw new NotSupportedException();
    }
}
