using MapServer.Rendering.Caching;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>One image of a TIFF as a grid of tiles. Strips, thin or huge, are regrouped into tiles as wide as the image. Thread-safe.</summary>
internal sealed class TiffImage
{
    public const int WhiteIsZero = 0,
        BlackIsZero = 1,
        Rgb = 2,
        Palette = 3,
        YCbCr = 6;
    private const int MostBlockBytes = 1 << 30,
        MostTilePixels = 1 << 24,
        LargestSide = 1 << 24,
        StripTilePixels = 1 << 18,
        MostBands = 4096;

    private readonly ByteSource _file;
    private readonly TiffCodec _codec;
    private readonly double[] _offsets;
    private readonly double[] _byteCounts;
    private readonly int _blockHeight;
    private readonly int _blocksAcross;
    private readonly int _blocksPerPlane;
    private readonly SharedLoads _decodes = new();

    /// <summary>A block that spans several tiles stays at hand until the collector wants its memory.</summary>
    private readonly WeakReference<Tuple<int, byte[]>?> _lastLargeBlock = new(null);

    public TiffImage(TiffDirectory directory)
    {
        _file = directory.File;
        (Width, Height, Samples) = (
            directory.Integer(TiffTag.Width),
            directory.Integer(TiffTag.Height),
            directory.Integer(TiffTag.SamplesPerPixel, 1)
        );
        Type = new((SampleKind)directory.Integer(TiffTag.SampleFormat, 1), directory.Integer(TiffTag.BitsPerSample, 1));
        if (!Type.IsSupported || directory.Numbers(TiffTag.BitsPerSample).Distinct().Count() > 1)
            throw Unsupported($"Sample format {(int)Type.Kind} (complex, mixed or unusual) of {Type.Bits} bits");
        if (Samples is < 1 or > MostBands)
            throw Unsupported($"An image of {Samples} bands");
        Planes = directory.Integer(TiffTag.PlanarConfiguration, 1) == 2 ? Samples : 1;
        _codec = new(directory, Type, Samples / Planes);

        bool tiled = directory.Has(TiffTag.TileWidth);
        TileWidth = tiled ? directory.Integer(TiffTag.TileWidth) : Width;
        _blockHeight = tiled
            ? directory.Integer(TiffTag.TileHeight)
            : Math.Min(Height, directory.Integer(TiffTag.RowsPerStrip, Height));
        if (
            Width is < 1 or > LargestSide
            || Height is < 1 or > LargestSide
            || TileWidth is < 1 or > LargestSide
            || _blockHeight < 1
        )
        {
            throw Damaged($"in blocks of {TileWidth} x {_blockHeight}");
        }

        int rows = Math.Max(1, StripTilePixels / TileWidth);
        TileHeight =
            tiled ? _blockHeight
            : _blockHeight > 4 * rows ? rows
            : Math.Max(1, rows / _blockHeight) * _blockHeight;
        long rowBytes = ((long)TileWidth * (Samples / Planes) * Type.Bits + 7) / 8;
        if ((long)TileWidth * TileHeight > MostTilePixels)
            throw Unsupported($"A tile of more than {MostTilePixels:N0} pixels");
        if (rowBytes * Math.Max(TileHeight, _codec.IsCompressed ? _blockHeight : 0) > MostBlockBytes)
            throw Unsupported("A strip or tile that decodes to more than 1 GB");
        RowBytes = (int)rowBytes;

        _offsets = directory.Numbers(tiled ? TiffTag.TileOffsets : TiffTag.StripOffsets);
        _byteCounts = directory.Numbers(tiled ? TiffTag.TileByteCounts : TiffTag.StripByteCounts);
        _blocksAcross = (Width - 1) / TileWidth + 1;
        long blocks = (long)_blocksAcross * ((Height - 1) / _blockHeight + 1);
        if (blocks * Planes > Math.Min(_offsets.Length, _byteCounts.Length))
            throw Damaged("but lists too few blocks for that");
        _blocksPerPlane = (int)blocks;
        if (_byteCounts[0] != 0 && !CanHold(0, Math.Min(Height, _blockHeight)))
            throw Damaged("but holds too few bytes for that");

        SourceException Damaged(string how) => new($"The file is damaged: it claims {Width} x {Height} pixels, {how}.");
    }

    /// <summary>Whether some block starts beyond the end of the file.</summary>
    public bool IsCutShort => _offsets.Max() > _file.Length;

    public int Width { get; }

    public int Height { get; }

    public int TileWidth { get; }

    public int TileHeight { get; }

    public int Samples { get; }

    /// <summary>1 if a pixel's samples lie side by side; else one for each band.</summary>
    public int Planes { get; }

    public SampleType Type { get; }

    /// <summary>Of one row of a tile, in one plane.</summary>
    public int RowBytes { get; }

    public static SourceException Unsupported(string what) =>
        new($"{what} is not supported. Convert the file with gdal_translate -of COG -co COMPRESS=DEFLATE.");

    /// <summary>Reads some rows of one column of tiles. In a sparse file, rows of absent blocks are empty.</summary>
    public async ValueTask<ReadOnlyMemory<byte>[]> ReadRowsAsync(
        int column,
        int top,
        int count,
        int plane,
        CancellationToken cancellation
    )
    {
        var reads = new List<(int First, int Count, Task<ReadOnlyMemory<byte>> Bytes)>();
        for (int y = top, taken; y < top + count; y += taken)
        {
            int block = plane * _blocksPerPlane + y / _blockHeight * _blocksAcross + column,
                skipped = y % _blockHeight;
            taken = Math.Min(_blockHeight - skipped, top + count - y);
            if (_byteCounts[block] != 0)
            {
                reads.Add(
                    (
                        y - top,
                        taken,
                        ReadBlockAsync(
                            block,
                            Math.Min(_blockHeight, Height - (y - skipped)),
                            skipped,
                            taken,
                            cancellation
                        )
                    )
                );
            }
        }

        var rows = new ReadOnlyMemory<byte>[count];
        foreach (var (first, taken, read) in reads)
        {
            var bytes = await read;
            for (int i = 0; i < taken; i++)
                rows[first + i] = bytes.Slice(i * RowBytes, RowBytes);
        }
        return rows;
    }

    private bool CanHold(int block, int rows) =>
        Math.Min(_byteCounts[block], _file.Length) * _codec.BestRatio >= (long)rows * RowBytes;

    private async Task<ReadOnlyMemory<byte>> ReadBlockAsync(
        int block,
        int rows,
        int skipped,
        int taken,
        CancellationToken cancellation
    )
    {
        try
        {
            if (!CanHold(block, rows))
                throw new InvalidDataException("It has too few bytes.");
            if (!_codec.IsCompressed)
            {
                return await DecodeAsync(
                    (long)_offsets[block] + (long)skipped * RowBytes,
                    (long)taken * RowBytes,
                    taken,
                    cancellation
                );
            }

            // No codec here swells data this much, so anything beyond is not worth reading.
            Task<byte[]> Whole(CancellationToken token) =>
                DecodeAsync(
                    (long)_offsets[block],
                    (long)Math.Min(_byteCounts[block], 16L * _blockHeight * RowBytes + 65536),
                    rows,
                    token
                );
            if (taken == rows)
                return await Whole(cancellation);
            if (!_lastLargeBlock.TryGetTarget(out var last) || last.Item1 != block)
                _lastLargeBlock.SetTarget(last = new(block, await _decodes.RunAsync(block, Whole, cancellation)));
            return last.Item2.AsMemory(skipped * RowBytes);
        }
        catch (Exception error) when (error is InvalidDataException or SourceException)
        {
            throw new SourceException(
                $"Block {block} of the {Width} x {Height} image cannot be read. {error.Message}",
                error
            );
        }
    }

    private async Task<byte[]> DecodeAsync(long offset, long length, int rows, CancellationToken cancellation)
    {
        byte[] stored = await _file.ReadAsync(offset, length, cancellation),
            decoded = GC.AllocateUninitializedArray<byte>(rows * RowBytes);
        _codec.Decode(stored, TileWidth, _blockHeight, decoded);
        return decoded;
    }
}
