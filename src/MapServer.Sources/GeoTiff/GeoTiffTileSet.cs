using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>A GeoTIFF or COG, read a tile at a time.</summary>
internal sealed class GeoTiffTileSet : TileSet
{
    private const int Overview = 1,
        MaskImage = 4;
    private readonly Digest _fingerprint;
    private readonly string _name;
    private readonly List<ByteSource> _files;
    private readonly TiffColors _colors;
    private readonly ValueEncoding[] _encodings;
    private readonly List<(TiffImage Image, TiffImage? Mask)> _images = [];

    /// <param name="files">The file, which the set then owns, and its external overviews if it has any.</param>
    /// <param name="name">For messages. It is the path if the file <paramref name="isLocal"/>, and may then have sidecars.</param>
    public GeoTiffTileSet(
        List<ByteSource> files,
        string name,
        bool isLocal,
        Digest fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        (_name, _files) = (name, files);
        var all = TiffDirectory.ReadAll(files[0]);

        // What follows a second page belongs to that page.
        TiffDirectory[] directories =
        [
            all[0],
            .. all.Skip(1)
                .TakeWhile(directory => (directory.Integer(TiffTag.SubfileType) & (Overview | MaskImage)) != 0),
            .. files.Skip(1).SelectMany(TiffDirectory.ReadAll),
        ];
        var byKind = directories.ToLookup(
            directory => directory != all[0] && (directory.Integer(TiffTag.SubfileType) & MaskImage) != 0,
            directory => new TiffImage(directory)
        );
        var full = byKind[false].First();
        foreach (
            var image in byKind[false]
                .Where(image => image.Width <= full.Width && (image.Samples, image.Type) == (full.Samples, full.Type))
                .DistinctBy(image => image.Width)
                .OrderByDescending(image => image.Width)
        )
        {
            var mask = byKind[true].FirstOrDefault(mask => (mask.Width, mask.Height) == (image.Width, image.Height));
            if (mask != null && (mask.TileWidth, mask.Samples) != (image.TileWidth, 1))
                throw TiffImage.Unsupported("A mask in other blocks than its image");

            // An overview without its own mask would show what the mask hides.
            if (image == full || mask != null || !byKind.Contains(true))
                _images.Add((image, mask));
        }

        if (_images.Exists(level => level.Image.IsCutShort))
            context.Warn($"{Path.GetFileName(name)} is cut short. Maps of its missing part will fail.");
        var bands = TiffBands.Read(all[0], full, isLocal ? Sidecars.ReadAux(name) : null, options.Nodata);
        (Bands, _encodings) = ([.. bands.Select(band => band.Band)], [.. bands.Select(band => band.Encoding)]);
        _colors = new(all[0], full, _encodings[0]);
        var keys = new GeoKeys(all[0]);
        var place = Georeference.Resolve(
            isLocal ? name : null,
            full.Width,
            full.Height,
            keys.PixelToMap(),
            () => keys.ReadCrs(context.Catalog),
            options,
            context
        );
        (Crs, _fingerprint) = (place.Crs, Digest.Of([fingerprint, place.Fingerprint, .. _encodings]));
        Levels =
        [
            .. _images
                .Select(level => level.Image)
                .Select(image => new RasterLevel(
                    image.Width,
                    image.Height,
                    image.TileWidth,
                    image.TileHeight,
                    place.PixelToMap.Scale((double)full.Width / image.Width, (double)full.Height / image.Height)
                )),
        ];
    }

    public override Crs Crs { get; }

    public override string Fingerprint => $"{_fingerprint}";

    internal override IReadOnlyList<Band> Bands { get; }

    internal override bool HasColors => _colors.IsPicture;

    internal override IReadOnlyList<RasterLevel> Levels { get; }

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        if (File.Exists(path + ".msk"))
            context.Warn("The external mask (.msk) is not applied. gdal_translate -of COG moves it into the file.");
        string[] paths = [path, .. Sidecars.Find(path + ".ovr") is { } overviews ? [overviews] : (string[])[]];
        List<ByteSource> files = [];
        try
        {
            files.AddRange(paths.Select(each => new FileBytes(each)));
            return new GeoTiffTileSet(
                files,
                path,
                isLocal: true,
                Digest.Of(paths.Select(own => Digest.OfFile(own, context))),
                options,
                context
            );
        }
        catch
        {
            files.ForEach(file => file.Dispose());
            throw;
        }
    }

    internal override async ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation)
    {
        bool colors = address.Band == TileAddress.Colors;
        int[] bands = colors ? _colors.Bands : [address.Band];
        var block = await ReadAsync(address, Levels[address.Level].PixelsOf(address), bands, cancellation);
        if (block.Planes.Values.All(rows => rows.All(row => row.IsEmpty)))
            return Tile.Missing;

        var tile = new Tile(block.Pixels.Width, block.Pixels.Height);
        double[] samples = new double[bands.Length];
        bool quick = colors && block.Image is { Planes: 1, Type.Bits: 8 },
            usesAlpha = !colors && _colors.Alpha >= 0 && address.Band != _colors.Alpha;
        for (int y = 0; y < tile.Height; y++)
        {
            var row = tile.Row(y);
            if (bands.Any(band => block.Row(band, y).IsEmpty))
            {
                row.Fill(Tile.Empty(address.Band));
                continue;
            }

            var first = block.Row(bands[0], y).Span;
            if (quick)
                _colors.Convert(first, row);
            for (int x = 0; !quick && x < row.Length; x++)
            {
                samples[0] = block.Sample(first, bands[0], x);
                for (int i = 1; i < bands.Length; i++)
                    samples[i] = block.Sample(block.Row(bands[i], y).Span, bands[i], x);
                row[x] = colors
                    ? _colors.Convert(samples)
                    : BitConverter.SingleToUInt32Bits((float)_encodings[address.Band].Decode(samples[0]));
            }
            for (int x = 0; (usesAlpha || block.Mask != null) && x < row.Length; x++)
            {
                if (block.Hides(x, y, usesAlpha ? _colors.Alpha : -1))
                    row[x] = Tile.Empty(address.Band);
            }
        }
        if (colors && block.Mask != null && address.Level > 0)
            MaskRim.Repair(tile);
        return tile;
    }

    internal override async ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation)
    {
        var image = _images[0].Image;
        int[] bands = [.. Enumerable.Range(0, image.Samples)];
        var block = await ReadAsync(new(0, x / image.TileWidth, 0, 0), new(0, y, 1, 1), bands, cancellation);
        double[] values =
        [
            .. bands.Select(band =>
                _encodings[band].Decode(block.Sample(block.Row(band, 0).Span, band, x % image.TileWidth))
            ),
        ];
        return block.Hides(x % image.TileWidth, 0, _colors.Alpha) || values.All(double.IsNaN) ? null : values;
    }

    protected override void Dispose(bool disposing)
    {
        _files.ForEach(file => file.Dispose());
        base.Dispose(disposing);
    }

    /// <summary>Reads the rows of the planes that hold the bands, with alpha and mask.</summary>
    private async ValueTask<Block> ReadAsync(
        TileAddress address,
        PixelRect pixels,
        int[] bands,
        CancellationToken cancellation
    )
    {
        var (image, mask) = _images[address.Level];
        try
        {
            var block = new Block(
                image,
                pixels,
                [],
                mask is null
                    ? null
                    : (mask.Type, await mask.ReadRowsAsync(address.Column, pixels.Y, pixels.Height, 0, cancellation))
            );
            foreach (
                int plane in bands
                    .Append(_colors.Alpha)
                    .Where(band => band >= 0)
                    .Select(band => band % image.Planes)
                    .Distinct()
            )
            {
                block.Planes[plane] = await image.ReadRowsAsync(
                    address.Column,
                    pixels.Y,
                    pixels.Height,
                    plane,
                    cancellation
                );
            }
            return block;
        }
        catch (SourceException error)
        {
            throw new SourceException($"{_name}: {error.Message}", error);
        }
    }

    private sealed record Block(
        TiffImage Image,
        PixelRect Pixels,
        Dictionary<int, ReadOnlyMemory<byte>[]> Planes,
        (SampleType Type, ReadOnlyMemory<byte>[] Rows)? Mask
    )
    {
        public ReadOnlyMemory<byte> Row(int band, int y) => Planes[band % Image.Planes][y];

        /// <summary>NaN in an absent row.</summary>
        public double Sample(ReadOnlySpan<byte> row, int band, int x) =>
            row.IsEmpty ? double.NaN : Image.Type.Read(row, Image.Planes == 1 ? x * Image.Samples + band : x);

        public bool Hides(int x, int y, int alpha) =>
            Mask is var (type, rows) && (rows[y].IsEmpty || type.Read(rows[y].Span, x) == 0)
            || alpha >= 0 && !(Sample(Row(alpha, y).Span, alpha, x) > 0);
    }
}
