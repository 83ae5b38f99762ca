using MapServer.Rendering.Loading;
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
    private readonly TiffColors _colors;
    private readonly ValueEncoding[] _encodings;
    private readonly List<TiffLevel> _levels;

    /// <param name="files">The file, which the set then owns, and its external overviews if it has any.</param>
    /// <param name="name">Names the file in messages.</param>
    /// <param name="isLocal">Whether <paramref name="name"/> is a path, beside which there may be sidecars.</param>
    public GeoTiffTileSet(
        List<ByteSource> files,
        string name,
        bool isLocal,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        _name = name;
        _files = files;

        var directories = TiffDirectory.ReadAll(files[0]);
        _levels = TiffLevel.ReadAll(directories, external: files.Skip(1).SelectMany(TiffDirectory.ReadAll));
        if (_levels.Exists(level => level.Image.IsCutShort))
            context.Warn($"{Path.GetFileName(name)} is cut short. Maps of its missing part will fail.");

        var tags = directories[0];
        var full = _levels[0].Image;
        var bands = TiffBands.Read(
            tags,
            full,
            isLocal ? Sidecars.ReadAux(name, context.Listings) : null,
            options.Nodata
        );
        Bands = [.. bands.Select(band => band.Band)];
        _encodings = [.. bands.Select(band => band.Encoding)];
        _colors = new TiffColors(tags, full, _encodings[0]);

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
        _fingerprint = LazyFingerprint.Of([fingerprint, place.Fingerprint, .. _encodings]);
    }

    public override Crs Crs { get; }

    public override string Fingerprint => $"{_fingerprint}";

    internal override IReadOnlyList<Band> Bands { get; }

    internal override bool HasColors => _colors.IsPicture;

    internal override IReadOnlyList<RasterLevel> Levels { get; }

    internal override bool MayHavePackedTiles => _colors.AreSamplesColors && _levels[0].Image.HasJpegTiles;

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        if (Sidecars.Find(path + ".msk", context.Listings) != null)
            context.Warn("The external mask (.msk) is not applied. gdal_translate -of COG moves it into the file.");

        string[] paths = Sidecars.Find(path + ".ovr", context.Listings) is { } overviews ? [path, overviews] : [path];
        List<ByteSource> files = [];
        try
        {
            foreach (string filePath in paths)
                files.Add(new FileBytes(filePath));
            var fingerprint = LazyFingerprint.Of(paths.Select(filePath => LazyFingerprint.OfFile(filePath, context)));
            return new GeoTiffTileSet(files, path, isLocal: true, fingerprint, options, context);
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
        int[] bands = wantsColors ? _colors.Bands : [address.Band];
        var pixels = Levels[address.Level].PixelsOf(address);
        var rows = await ReadRowsAsync(
            _levels[address.Level],
            address.Column,
            pixels.Y,
            pixels.Height,
            bands,
            scope.Cancellation
        );
        if (rows.IsAbsent)
            return Tile.Missing;

        var tile = new Tile(pixels.Width, pixels.Height);
        FillTile(tile, rows, address.Band, bands);

        bool isOverview = address.Level > 0;
        if (wantsColors && rows.HasMask && isOverview)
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
                var rows = await mask.ReadRowsAsync(
                    address.Column,
                    pixels.Y,
                    pixels.Height,
                    plane: 0,
                    scope.Cancellation
                );
                if (!rows.All(HidesNothing))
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
        var (column, xInTile) = Math.DivRem(x, level.Image.TileWidth);
        int[] bands = [.. Enumerable.Range(0, level.Image.BandCount)];
        var rows = await ReadRowsAsync(level, column, top: y, count: 1, bands, scope.Cancellation);

        double[] values = new double[bands.Length];
        foreach (int band in bands)
        {
            double stored = rows.Sample(rows.Row(band, y: 0).Span, band, xInTile);
            values[band] = _encodings[band].Decode(stored);
        }

        bool isEmpty = rows.Hides(xInTile, y: 0, _colors.AlphaBand) || values.All(double.IsNaN);
        return isEmpty ? null : values;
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

    private static bool HidesNothing(ReadOnlyMemory<byte> maskRow) =>
        !maskRow.IsEmpty && !maskRow.Span.ContainsAnyExcept(byte.MaxValue);

    private static void ClearHiddenPixels(TiffRows rows, int y, int alphaBand, uint empty, Span<uint> target)
    {
        for (int x = 0; x < target.Length; x++)
        {
            if (rows.Hides(x, y, alphaBand))
                target[x] = empty;
        }
    }

    /// <param name="tileBand">The band whose values the tile gets, or <see cref="TileAddress.Colors"/>.</param>
    /// <param name="storedBands">The file's bands that are read to fill the tile.</param>
    private void FillTile(Tile tile, TiffRows rows, int tileBand, int[] storedBands)
    {
        bool wantsColors = tileBand == TileAddress.Colors;
        uint empty = Tile.NoDataSample(tileBand);
        double[] samples = new double[storedBands.Length];

        // The alpha band blanks the values of other bands. It is not applied to itself, or to colours, which have it.
        int hidingBand = wantsColors || tileBand == _colors.AlphaBand ? TiffColors.NoAlpha : _colors.AlphaBand;
        bool mayHidePixels = hidingBand != TiffColors.NoAlpha || rows.HasMask;

        for (int y = 0; y < tile.Height; y++)
        {
            var target = tile.Row(y);
            if (rows.LacksRow(storedBands, y))
            {
                target.Fill(empty);
                continue;
            }

            if (!wantsColors)
                DecodeValues(rows, tileBand, y, target);
            else if (rows.HasInterleavedBytes)
                _colors.ConvertRow(rows.Row(storedBands[0], y).Span, target);
            else
                ConvertPixelByPixel(rows, storedBands, y, samples, target);

            if (mayHidePixels)
                ClearHiddenPixels(rows, y, hidingBand, empty, target);
        }
    }

    private void DecodeValues(TiffRows rows, int band, int y, Span<uint> target)
    {
        var row = rows.Row(band, y).Span;
        var encoding = _encodings[band];
        for (int x = 0; x < target.Length; x++)
        {
            double value = encoding.Decode(rows.Sample(row, band, x));
            target[x] = BitConverter.SingleToUInt32Bits((float)value);
        }
    }

    /// <param name="samples">Room for the samples of one pixel.</param>
    private void ConvertPixelByPixel(TiffRows rows, int[] bands, int y, double[] samples, Span<uint> target)
    {
        var firstBandRow = rows.Row(bands[0], y).Span;
        for (int x = 0; x < target.Length; x++)
        {
            samples[0] = rows.Sample(firstBandRow, bands[0], x);
            for (int i = 1; i < bands.Length; i++)
                samples[i] = rows.Sample(rows.Row(bands[i], y).Span, bands[i], x);
            target[x] = _colors.ConvertPixel(samples);
        }
    }

    /// <summary>Reads rows of the mask, and of the planes that hold the bands and the alpha.</summary>
    private async ValueTask<TiffRows> ReadRowsAsync(
        TiffLevel level,
        int column,
        int top,
        int count,
        int[] bands,
        CancellationToken cancellation
    )
    {
        try
        {
            ReadOnlyMemory<byte>[]? maskRows = null;
            if (level.Mask != null)
                maskRows = await level.Mask.ReadRowsAsync(column, top, count, plane: 0, cancellation);

            var rows = new TiffRows(level, maskRows);
            foreach (int band in bands.Append(_colors.AlphaBand))
            {
                if (band == TiffColors.NoAlpha)
                    continue;

                int plane = level.Image.PlaneOf(band);
                if (!rows.RowsByPlane.ContainsKey(plane))
                    rows.RowsByPlane[plane] = await level.Image.ReadRowsAsync(column, top, count, plane, cancellation);
            }
            return rows;
        }
        catch (SourceException error)
        {
            throw new SourceException($"{_name}: {error.Message}", error);
        }
    }
}
