using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>A GeoTIFF or COG, read a tile at a time.</summary>
internal sealed class GeoTiffTileSet : TileSet
{
    private readonly LazyFingerprint _fingerprint;
    private readonly string _name;
    private readonly List<ByteSource> _files;
    private readonly TileFiller _filler;
    private readonly List<TiffLevel> _levels;

    /// <param name="files">The file, which the set then owns, and its external overviews if it has any.</param>
    /// <param name="maskFiles">Likewise for its external mask, or none.</param>
    /// <param name="name">Names the file in messages.</param>
    /// <param name="isLocal">Whether <paramref name="name"/> is a path, beside which there may be sidecars.</param>
    public GeoTiffTileSet(
        List<ByteSource> files,
        List<ByteSource> maskFiles,
        string name,
        bool isLocal,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        _name = name;
        _files = [.. files, .. maskFiles];

        var directories = TiffDirectory.ReadAll(files[0]);
        _levels = TiffLevel.ReadAll(directories, external: files.Skip(1).SelectMany(TiffDirectory.ReadAll), image =>
            TiffMasks.ReadExternal(maskFiles, image.Width, image.Height, context)
        );
        if (_levels.Exists(level => level.Image.IsCutShort))
            context.Warn($"{Path.GetFileName(name)} is cut short. Maps of its missing part will fail.");

        var tags = directories[0];
        var full = _levels[0].Image;
        var notes = TiffBands.ReadNotes(tags, isLocal ? Sidecars.ReadAux(name, context.Listings) : null);
        var bands = new RasterBands(TiffBands.Read(tags, full), notes, options.Nodata);
        Bands = bands.Bands;
        _filler = new TileFiller(bands);

        var keys = new GeoKeys(tags);
        var place = Georeference.Resolve(
            isLocal ? name : null,
            full.Width,
            full.Height,
            keys.PixelToMap(context.Warn),
            () => keys.ReadCrs(context.Catalog),
            options,
            context
        );
        Crs = place.Crs;
        Levels = [.. _levels.Select(level => PlaceLevel(level.Image, full, place))];
        _fingerprint = LazyFingerprint.Of([
            fingerprint,
            place.Fingerprint,
            .. bands.Encodings,
            .. bands.FingerprintParts,
        ]);
    }

    public override Crs Crs { get; }

    public override string Fingerprint => $"{_fingerprint}";

    internal override IReadOnlyList<Band> Bands { get; }

    internal override bool HasColors => _filler.Colors.IsPicture;

    internal override IReadOnlyList<RasterLevel> Levels { get; }

    internal override bool MayHavePackedTiles => _filler.Colors.AreSamplesColors && _levels[0].Image.HasJpegTiles;

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        string[] imagePaths = Sidecars.FindWithOverviews(path, context.Listings);
        string[] maskPaths = Sidecars.FindWithOverviews(Sidecars.FindMask(path, context.Listings), context.Listings);
        string[] paths = [.. imagePaths, .. maskPaths];
        List<ByteSource> files = [];
        try
        {
            foreach (string filePath in paths)
                files.Add(new FileBytes(filePath));
            var fingerprint = LazyFingerprint.Of(paths.Select(filePath => LazyFingerprint.OfFile(filePath, context)));
            var imageFiles = files[..imagePaths.Length];
            var maskFiles = files[imagePaths.Length..];
            return new GeoTiffTileSet(imageFiles, maskFiles, path, isLocal: true, fingerprint, options, context);
        }
        catch
        {
            files.ForEach(file => file.Dispose());
            throw;
        }
    }

    internal override async ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        bool wantsColors = address.Band == TileAddress.Colors;
        int[] bands = _filler.BandsNeededFor(address.Band);
        var pixels = Levels[address.Level].PixelsOf(address);
        var rows = await ReadRowsAsync(_levels[address.Level], pixels, bands, scope.Cancellation);
        if (rows.IsAbsent)
            return Tile.Missing;

        var tile = new Tile(pixels.Width, pixels.Height);
        _filler.Fill(tile, rows, address.Band);

        bool isOverview = address.Level > 0;
        if (wantsColors && rows.Mask != null && isOverview)
            MaskRim.Repair(tile);
        return tile;
    }

    internal override async ValueTask<PackedTile?> LoadPackedAsync(TileAddress address, RequestScope scope)
    {
        var level = _levels[address.Level];
        if (!level.Image.HasJpegTiles)
            return null;

        // A packed tile is unpacked with its padding, which the limit on a view's tiles does not count.
        var grid = Levels[address.Level];
        bool isSmallerThanATile = grid.Width < grid.TileWidth || grid.Height < grid.TileHeight;
        if (isSmallerThanATile)
            return null;

        var pixels = grid.PixelsOf(address);
        try
        {
            if (level.Mask is { } mask)
            {
                var rows = await TiffMasks.ReadAsync(mask, pixels, scope.Cancellation);
                if (!rows.IsFull)
                    return null;
            }

            var jpeg = await level.Image.ReadJpegAsync(address.Column, address.Row, scope.Cancellation);
            return jpeg is null ? null : new PackedJpegTile(jpeg, pixels.Width, pixels.Height, _name);
        }
        catch (SourceException error)
        {
            throw new SourceException($"{_name}: {error.Message}", error);
        }
    }

    internal override async ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope)
    {
        var level = _levels[0];
        int xInTile = x % level.Image.TileWidth;
        var upToPixel = new PixelRect(X: x - xInTile, y, Width: xInTile + 1, Height: 1);
        var rows = await ReadRowsAsync(level, upToPixel, _filler.AllBands, scope.Cancellation);
        return _filler.ValuesAt(rows, xInTile);
    }

    protected override void Dispose(bool disposing)
    {
        _files.ForEach(file => file.Dispose());
        base.Dispose(disposing);
    }

    private static RasterLevel PlaceLevel(TiffImage image, TiffImage full, Georeference place)
    {
        var pixelToMap = place.PixelToMap.Scale((double)full.Width / image.Width, (double)full.Height / image.Height);
        return new RasterLevel(image.Width, image.Height, image.TileWidth, image.TileHeight, pixelToMap);
    }

    /// <summary>Reads rows of the mask, and of the planes that hold some bands.</summary>
    /// <param name="window">Pixels of one tile, from its left edge on.</param>
    private async ValueTask<SampleRows> ReadRowsAsync(
        TiffLevel level,
        PixelRect window,
        int[] bands,
        CancellationToken cancellation
    )
    {
        try
        {
            var image = level.Image;
            var mask = level.Mask is null ? null : await TiffMasks.ReadAsync(level.Mask, window, cancellation);
            var rows = new SampleRows(image.Type, image.BandCount, image.PlaneCount, mask);
            int column = window.X / image.TileWidth;
            foreach (int band in bands)
            {
                int plane = image.PlaneOf(band);
                if (rows.RowsByPlane.ContainsKey(plane))
                    continue;
                rows.RowsByPlane[plane] = await image.ReadRowsAsync(
                    column,
                    window.Y,
                    window.Height,
                    plane,
                    cancellation
                );
            }
            return rows;
        }
        catch (SourceException error)
        {
            throw new SourceException($"{_name}: {error.Message}", error);
        }
    }
}
