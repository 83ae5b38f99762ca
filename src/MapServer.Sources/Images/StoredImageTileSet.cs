using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.Images;

/// <summary>A PNG or JPEG whose numbers are held in memory, and become colours or values a tile at a time.</summary>
internal sealed class StoredImageTileSet(
    StoredImage image,
    RasterBands bands,
    Georeference place,
    LazyFingerprint fingerprint
) : TileSet
{
    /// <summary>This is a multiple of 8, so that a tile starts at a whole byte however small the samples are.</summary>
    private const int TileSide = 512;

    private readonly TileFiller _filler = new(bands);

    public override Crs Crs => place.Crs;

    public override string Fingerprint => fingerprint.ToString();

    internal override IReadOnlyList<Band> Bands => bands.Bands;

    internal override bool HasColors => _filler.Colors.IsPicture;

    internal override RasterSource? AsChannels => HasColors ? new ChannelTileSet(this) : null;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
    [new RasterLevel(image.Width, image.Rows.Length, TileSide, TileSide, place.PixelToMap)];

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        var pixels = Levels[0].PixelsOf(address);
        var tile = new Tile(pixels.Width, pixels.Height);
        _filler.Fill(tile, RowsFrom(pixels), address.Band);
        return new(tile);
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope) =>
        new(_filler.ValuesAt(RowsFrom(new PixelRect(X: 0, y, image.Width, Height: 1)), x));

    private SampleRows RowsFrom(PixelRect window)
    {
        var rowRange = window.Y..(window.Y + window.Height);
        int BytesBefore(int bitsPerPixel) => (int)((long)window.X * bitsPerPixel / 8);

        MaskRows? mask = null;
        if (image.Mask is { } whole)
        {
            int maskStart = BytesBefore(whole.Type.Bits);
            mask = whole with { Rows = [.. whole.Rows[rowRange].Select(row => row.IsEmpty ? row : row[maskStart..])] };
        }

        var stored = bands.Stored;
        int start = BytesBefore(stored.Count * stored.Type.Bits);
        var rows = new SampleRows(stored.Type, stored.Count, planeCount: 1, mask);
        rows.RowsByPlane[0] = [.. image.Rows[rowRange].Select(row => row.AsMemory(start))];
        return rows;
    }
}
