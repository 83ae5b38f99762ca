using System.Globalization;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoTiff;

/// <summary>A GeoTIFF or COG, read a tile at a time.</summary>
internal sealed class GeoTiffTileSet : TileSet
{
    private const int Overview = 1, MaskImage = 4;
    private readonly string _path;
    private readonly FileBytes _file;
    private readonly Georeference _place;
    private readonly TiffColors _colors;
    private readonly List<(TiffImage Image, TiffImage? Mask)> _images = [];

    private GeoTiffTileSet(string path, FileBytes file, SourceOptions options, SourceContext context)
    {
        (_path, _file) = (path, file);
        var all = TiffDirectory.ReadAll(file);

        // What follows a second page belongs to that page.
        TiffDirectory[] directories = [all[0], .. all.Skip(1).TakeWhile(directory => (directory.Integer(TiffTag.SubfileType) & (Overview | MaskImage)) != 0)];
        var byKind = directories.ToLookup(directory => directory != all[0] && (directory.Integer(TiffTag.SubfileType) & MaskImage) != 0, directory => new TiffImage(file, directory));
        var full = byKind[false].First();
        foreach (var image in byKind[false].Where(image => image.Width <= full.Width && image.Samples == full.Samples && image.Bits == 8).OrderByDescending(image => image.Width))
        {
            var mask = byKind[true].FirstOrDefault(mask => (mask.Width, mask.Height) == (image.Width, image.Height));
            if (mask != null && (mask.TileWidth, mask.TileHeight, mask.Samples) != (image.TileWidth, image.TileHeight, 1)) throw TiffImage.Unsupported("A mask in other blocks than its image");

            // An overview without its own mask would show what the mask hides.
            if (image == full || mask != null || !byKind.Contains(true)) _images.Add((image, mask));
        }

        double? nodata = double.TryParse(all[0].Text(TiffTag.Nodata), NumberStyles.Float, CultureInfo.InvariantCulture, out double stored) ? stored : null;
        _colors = new(all[0], full.Samples, options.Nodata ?? nodata);
        var keys = new GeoKeys(all[0]);
        _place = Georeference.Resolve(path, full.Width, full.Height, keys.PixelToMap(), () => keys.ReadCrs(context.Catalog), options, context);
        Levels =
        [
            .. _images.Select(level => level.Image).Select(image => new RasterLevel(
                image.Width, image.Height, image.TileWidth, image.TileHeight, _place.PixelToMap.Scale((double)full.Width / image.Width, (double)full.Height / image.Height))),
        ];
    }

    public override Crs Crs => _place.Crs;

    public override string Fingerprint => _place.Fingerprint;

    internal override IReadOnlyList<RasterLevel> Levels { get; }

    public static TileSet Open(string path, SourceOptions options, SourceContext context)
    {
        var file = new FileBytes(path);
        try
        {
            return new GeoTiffTileSet(path, file, options, context);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation) => new(Read(address).Colors);

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation)
    {
        var image = _images[0].Image;
        var (samples, colors) = Read(new(0, x / image.TileWidth, y / image.TileHeight));
        int pixel = y % image.TileHeight * image.TileWidth + x % image.TileWidth;
        return new(samples is null || colors.Samples[pixel] == 0 ? null : [.. samples.Skip(pixel * image.Samples).Take(image.Samples).Select(sample => (double)sample)]);
    }

    protected override void Dispose(bool disposing)
    {
        _file.Dispose();
        base.Dispose(disposing);
    }

    private (byte[]? Samples, Tile Colors) Read(TileAddress address)
    {
        var (image, mask) = _images[address.Level];
        try
        {
            if (image.ReadTile(address.Column, address.Row, _colors.Nodata ?? 0) is not { } samples) return (null, Tile.Missing);
            var tile = new Tile(image.TileWidth, samples.Length / image.Samples / image.TileWidth);
            _colors.Convert(samples, tile.Samples);
            if (mask is null) return (samples, tile);
            if (mask.ReadTile(address.Column, address.Row, 0) is not { } shown) return (null, Tile.Missing);
            for (int y = 0, stride = shown.Length / tile.Height; y < tile.Height; y++)
            {
                var row = tile.Row(y);
                for (int x = 0; x < row.Length; x++)
                {
                    if ((mask.Bits == 8 ? shown[y * stride + x] : shown[y * stride + x / 8] & 0x80 >> x % 8) == 0) row[x] = 0;
                }
            }
            return (samples, tile);
        }
        catch (SourceException error)
        {
            throw new SourceException($"{_path}: {error.Message}", error);
        }
    }
}
