using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Rendering.Loading;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>
/// One image of a TIFF as a grid of tiles. The file stores blocks, which are tiles or strips. Strips, thin or huge, are
/// regrouped into tiles as wide as the image. Thread-safe.
/// </summary>
internal sealed class TiffImage
{
    private const int MaxBlockBytes = 1 << 30;
    private const int MaxTilePixels = 1 << 24;
    private const int MaxSidePixels = 1 << 24;
    private const int MaxBands = 4096;

    /// <summary>The size to aim for when strips are regrouped into tiles.</summary>
    private const int StripTilePixels = 1 << 18;

    /// <summary>A strip is cut up if it is more than this many times <see cref="StripTilePixels"/>.</summary>
    private const int MaxStripOversize = 4;

    // No codec here swells a block beyond this factor and overhead, so further bytes are not worth reading.
    private const long MaxExpansion = 16;
    private const int MaxOverheadBytes = 65536;

    // Values of the PlanarConfiguration tag.
    private const int InterleavedSamples = 1;
    private const int SeparatePlanes = 2;

    private readonly ByteSource _file;
    private readonly TiffCodec _codec;
    private readonly double[] _offsets;
    private readonly double[] _byteCounts;
    private readonly int _blockHeight;
    private readonly int _blocksAcross;
    private readonly int _blocksPerPlane;
    private readonly SharedLoads _decodes = new();

    /// <summary>A block that spans several tiles stays at hand until the collector wants its memory.</summary>
    private readonly WeakReference<DecodedBlock?> _lastLargeBlock = new(target: null);

    public TiffImage(TiffDirectory directory)
    {
        _file = directory.File;
        Width = directory.Integer(TiffTag.Width);
        Height = directory.Integer(TiffTag.Height);
        BandCount = directory.Integer(TiffTag.SamplesPerPixel, fallback: 1);
        Type = ReadSampleType(directory);
        if (BandCount is < 1 or > MaxBands)
            throw Unsupported($"An image of {BandCount} bands");

        bool isPlanar = directory.Integer(TiffTag.PlanarConfiguration, InterleavedSamples) == SeparatePlanes;
        PlaneCount = isPlanar ? BandCount : 1;
        int samplesPerPlane = BandCount / PlaneCount;
        _codec = new TiffCodec(directory, Type, samplesPerPlane);

        // The size of blocks and tiles.
        bool isTiled = directory.Has(TiffTag.TileWidth);
        TileWidth = isTiled ? directory.Integer(TiffTag.TileWidth) : Width;
        _blockHeight = isTiled
            ? directory.Integer(TiffTag.TileHeight)
            : Math.Min(Height, directory.Integer(TiffTag.RowsPerStrip, fallback: Height));
        bool hasValidSides = IsValidSide(Width) && IsValidSide(Height) && IsValidSide(TileWidth);
        if (!hasValidSides || _blockHeight < 1)
            throw Damaged($"in blocks of {TileWidth} x {_blockHeight}");
        TileHeight = isTiled ? _blockHeight : TileHeightForStrips(TileWidth, _blockHeight);

        long rowBits = (long)TileWidth * samplesPerPlane * Type.Bits;
        long rowBytes = (rowBits + 7) / 8;
        ValidateDecodedSize(rowBytes);
        RowBytes = (int)rowBytes;

        // Where the blocks lie in the file.
        _offsets = directory.Numbers(isTiled ? TiffTag.TileOffsets : TiffTag.StripOffsets);
        _byteCounts = directory.Numbers(isTiled ? TiffTag.TileByteCounts : TiffTag.StripByteCounts);
        _blocksAcross = (Width - 1) / TileWidth + 1;
        int blocksDown = (Height - 1) / _blockHeight + 1;
        long blocksPerPlane = (long)_blocksAcross * blocksDown;
        if (blocksPerPlane * PlaneCount > Math.Min(_offsets.Length, _byteCounts.Length))
            throw Damaged("but lists too few blocks for that");
        _blocksPerPlane = (int)blocksPerPlane;

        if (IsStored(block: 0) && !HasEnoughBytes(block: 0, Math.Min(Height, _blockHeight)))
            throw Damaged("but holds too few bytes for that");
    }

    /// <summary>Whether some block starts beyond the end of the file.</summary>
    public bool IsCutShort => _offsets.Max() > _file.Length;

    public int Width { get; }

    public int Height { get; }

    public int TileWidth { get; }

    public int TileHeight { get; }

    /// <summary>The number of samples in a pixel, which is the number of bands.</summary>
    public int BandCount { get; }

    /// <summary>The number of planes: 1 if a pixel's samples lie side by side, and else one for each band.</summary>
    public int PlaneCount { get; }

    public SampleType Type { get; }

    /// <summary>Whether each tile is one JPEG, which holds all bands.</summary>
    public bool HasJpegTiles => _codec.IsJpeg && PlaneCount == 1 && TileHeight == _blockHeight;

    /// <summary>The size of one row of a tile, in one plane.</summary>
    private int RowBytes { get; }

    public static SourceException Unsupported(string feature) =>
        new($"{feature} is not supported. Convert the file with gdal_translate -of COG -co COMPRESS=DEFLATE.");

    /// <summary>Gives the plane that holds a band: 0 if there is only one, and else the band's own.</summary>
    public int PlaneOf(int band) => band % PlaneCount;

    /// <summary>Reads some rows of one column of tiles. In a sparse file, rows of absent blocks are empty.</summary>
    public async ValueTask<ReadOnlyMemory<byte>[]> ReadRowsAsync(
        int column,
        int top,
        int count,
        int plane,
        CancellationToken cancellation
    )
    {
        // Start to read all blocks before waiting for any.
        List<PendingRead> reads = [];
        int bottom = top + count;
        int y = top;
        while (y < bottom)
        {
            var (blockRow, skippedRows) = Math.DivRem(y, _blockHeight);
            int block = plane * _blocksPerPlane + blockRow * _blocksAcross + column;
            int wantedRows = Math.Min(_blockHeight - skippedRows, bottom - y);
            if (IsStored(block))
            {
                int rowsInBlock = Math.Min(_blockHeight, Height - blockRow * _blockHeight);
                var bytes = ReadBlockAsync(block, rowsInBlock, skippedRows, wantedRows, cancellation);
                reads.Add(new PendingRead(FirstRow: y - top, RowCount: wantedRows, bytes));
            }
            y += wantedRows;
        }

        var rows = new ReadOnlyMemory<byte>[count];
        foreach (var read in reads)
        {
            var bytes = await read.Bytes;
            for (int i = 0; i < read.RowCount; i++)
                rows[read.FirstRow + i] = bytes.Slice(i * RowBytes, RowBytes);
        }
        return rows;
    }

    /// <summary>
    /// Reads a tile of an image that <see cref="HasJpegTiles"/>, without decoding it. Gives null if it is absent,
    /// unusual or damaged.
    /// </summary>
    public async ValueTask<IndexedJpeg?> ReadJpegAsync(int column, int row, CancellationToken cancellation)
    {
        int block = row * _blocksAcross + column;
        if (!IsStored(block) || !HasEnoughBytes(block, _blockHeight))
            return null;

        byte[] stored = await _file.ReadAsync((long)_offsets[block], StoredLength(block), cancellation);
        return _codec.IndexJpeg(stored, TileWidth, _blockHeight);
    }

    private static SampleType ReadSampleType(TiffDirectory directory)
    {
        var kind = (SampleKind)directory.Integer(TiffTag.SampleFormat, (int)SampleKind.Unsigned);
        var type = new SampleType(kind, directory.Integer(TiffTag.BitsPerSample, fallback: 1));
        bool hasMixedSizes = directory.Numbers(TiffTag.BitsPerSample).Distinct().Count() > 1;
        if (!type.IsSupported || hasMixedSizes)
            throw Unsupported($"Sample format {(int)kind} (complex, mixed or unusual) of {type.Bits} bits");
        return type;
    }

    private static bool IsValidSide(int pixels) => pixels is >= 1 and <= MaxSidePixels;

    /// <summary>Huge strips are cut into tiles. Otherwise a tile is a whole number of strips.</summary>
    private static int TileHeightForStrips(int width, int stripHeight)
    {
        int idealHeight = Math.Max(1, StripTilePixels / width);
        if (stripHeight > MaxStripOversize * idealHeight)
            return idealHeight;
        int stripsPerTile = Math.Max(1, idealHeight / stripHeight);
        return stripsPerTile * stripHeight;
    }

    private void ValidateDecodedSize(long rowBytes)
    {
        if ((long)TileWidth * TileHeight > MaxTilePixels)
            throw Unsupported($"A tile of more than {MaxTilePixels:N0} pixels");

        // A compressed block can only be decoded whole.
        int rowsAtOnce = _codec.IsCompressed ? Math.Max(TileHeight, _blockHeight) : TileHeight;
        if (rowBytes * rowsAtOnce > MaxBlockBytes)
            throw Unsupported("A strip or tile that decodes to more than 1 GB");
    }

    private SourceException Damaged(string contradiction) =>
        new($"The file is damaged: it claims {Width} x {Height} pixels, {contradiction}.");

    /// <summary>Whether a block is in the file. A sparse file gives absent blocks a size of 0.</summary>
    private bool IsStored(int block) => _byteCounts[block] != 0;

    /// <summary>Whether a block has enough bytes for so many rows, at the best compression possible.</summary>
    private bool HasEnoughBytes(int block, int rows) =>
        Math.Min(_byteCounts[block], _file.Length) * _codec.MaxCompressionRatio >= (long)rows * RowBytes;

    /// <summary>Gives the decoded bytes of a block, from the first wanted row on.</summary>
    /// <param name="rows">The number of the block's rows that lie within the image.</param>
    /// <param name="skippedRows">The number of rows before the wanted ones.</param>
    /// <param name="wantedRows">The number of wanted rows.</param>
    private async Task<ReadOnlyMemory<byte>> ReadBlockAsync(
        int block,
        int rows,
        int skippedRows,
        int wantedRows,
        CancellationToken cancellation
    )
    {
        try
        {
            if (!HasEnoughBytes(block, rows))
                throw new InvalidDataException("It has too few bytes.");
            if (!_codec.IsCompressed)
            {
                long offset = (long)_offsets[block] + (long)skippedRows * RowBytes;
                return await DecodeAsync(offset, (long)wantedRows * RowBytes, wantedRows, cancellation);
            }
            if (wantedRows == rows)
                return await DecodeWholeBlockAsync(block, rows, cancellation);

            // Other tiles need the rest of this block, so they share one decoding of it.
            if (!_lastLargeBlock.TryGetTarget(out var decoded) || decoded.Index != block)
            {
                byte[] bytes = await _decodes.RunAsync(
                    block,
                    shared => DecodeWholeBlockAsync(block, rows, shared.Cancellation),
                    new RequestScope(cancellation)
                );
                decoded = new DecodedBlock(block, bytes);
                _lastLargeBlock.SetTarget(decoded);
            }
            return decoded.Bytes.AsMemory(skippedRows * RowBytes);
        }
        catch (Exception error) when (error is InvalidDataException or SourceException)
        {
            throw new SourceException(
                $"Block {block} of the {Width} x {Height} image cannot be read. {error.Message}",
                error
            );
        }
    }

    private Task<byte[]> DecodeWholeBlockAsync(int block, int rows, CancellationToken cancellation) =>
        DecodeAsync((long)_offsets[block], StoredLength(block), rows, cancellation);

    private long StoredLength(int block)
    {
        long maxLength = MaxExpansion * _blockHeight * RowBytes + MaxOverheadBytes;
        return (long)Math.Min(_byteCounts[block], maxLength);
    }

    private async Task<byte[]> DecodeAsync(long offset, long length, int rows, CancellationToken cancellation)
    {
        byte[] stored = await _file.ReadAsync(offset, length, cancellation);
        byte[] decoded = GC.AllocateUninitializedArray<byte>(rows * RowBytes);
        _codec.Decode(stored, TileWidth, _blockHeight, decoded);
        return decoded;
    }

    private readonly record struct PendingRead(int FirstRow, int RowCount, Task<ReadOnlyMemory<byte>> Bytes);

    private sealed record DecodedBlock(int Index, byte[] Bytes);
}
