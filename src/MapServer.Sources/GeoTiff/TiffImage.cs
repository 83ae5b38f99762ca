using MapServer.Sources.Files;

namespace MapServer.Sources.GeoTiff;

/// <summary>One image of a TIFF as a grid of tiles. Strips are gathered into tiles as wide as the image. Thread-safe.</summary>
internal sealed class TiffImage
{
    public const int WhiteIsZero = 0, BlackIsZero = 1, Rgb = 2, Palette = 3, Mask = 4, YCbCr = 6;
    public const int MostTilePixels = 1 << 26;
    private const int LargestSide = 1 << 24, StripTilePixels = 1 << 18;

    private readonly FileBytes _file;
    private readonly TiffCodec _codec;
    private readonly double[] _offsets;
    private readonly double[] _byteCounts;
    private readonly int _blockHeight;
    private readonly int _blocksAcross;
    private readonly int _blocksPerPlane;
    private readonly int _planes;

    public TiffImage(FileBytes file, TiffDirectory directory)
    {
        _file = file;
        (Width, Height, Samples) = (directory.Integer(TiffTag.Width), directory.Integer(TiffTag.Height), directory.Integer(TiffTag.SamplesPerPixel, 1));
        Bits = directory.Integer(TiffTag.BitsPerSample, 1);
        bool isMask = directory.Integer(TiffTag.Photometric) == Mask;
        if (Bits != 8 && !(isMask && Bits == 1) || directory.Integer(TiffTag.SampleFormat, 1) != 1) throw Unsupported($"A sample type other than unsigned 8-bit (here {Bits}-bit)");
        if (Samples is < 1 or > 4 || isMask && Samples != 1) throw Unsupported($"An image of {Samples} bands");
        if (Bits == 1 && directory.Integer(TiffTag.Predictor, 1) != 1) throw Unsupported("A mask with a predictor");
        _planes = directory.Integer(TiffTag.PlanarConfiguration, 1) == 2 ? Samples : 1;
        _codec = new(directory, Samples / _planes);

        bool tiled = directory.Has(TiffTag.TileWidth);
        TileWidth = tiled ? directory.Integer(TiffTag.TileWidth) : Width;
        _blockHeight = tiled ? directory.Integer(TiffTag.TileHeight) : Math.Min(Height, directory.Integer(TiffTag.RowsPerStrip, Height));
        if (Width is < 1 or > LargestSide || Height is < 1 or > LargestSide || TileWidth < 1 || _blockHeight < 1) throw new SourceException($"The file is damaged: it claims {Width} x {Height} pixels in blocks of {TileWidth} x {_blockHeight}.");
        if ((long)TileWidth * _blockHeight > MostTilePixels) throw Unsupported($"A strip or tile of more than {MostTilePixels:N0} pixels");
        TileHeight = tiled ? _blockHeight : Math.Max(1, StripTilePixels / Width / _blockHeight) * _blockHeight;

        _offsets = directory.Numbers(tiled ? TiffTag.TileOffsets : TiffTag.StripOffsets);
        _byteCounts = directory.Numbers(tiled ? TiffTag.TileByteCounts : TiffTag.StripByteCounts);
        _blocksAcross = (Width - 1) / TileWidth + 1;
        long blocks = (long)_blocksAcross * ((Height - 1) / _blockHeight + 1);
        if (blocks * _planes > Math.Min(_offsets.Length, _byteCounts.Length)) throw new SourceException($"The file is damaged: it claims {Width} x {Height} pixels, but lists too few blocks for that.");
        _blocksPerPlane = (int)blocks;
    }

    public int Width { get; }

    public int Height { get; }

    public int TileWidth { get; }

    public int TileHeight { get; }

    public int Samples { get; }

    /// <summary>8, or 1 for a mask.</summary>
    public int Bits { get; }

    public static SourceException Unsupported(string what) =>
        new($"{what} is not supported. Save the file as 8-bit grey, RGB or RGBA with gdal_translate -of COG -ot Byte -co COMPRESS=DEFLATE.");

    /// <summary>Gives rows of <see cref="TileWidth"/> pixels with their samples side by side, or null if a sparse file has no such tile.</summary>
    /// <param name="absent">The value of samples in absent blocks, where others of the tile are present.</param>
    public byte[]? ReadTile(int column, int row, byte absent)
    {
        int top = row * TileHeight, rows = Math.Min(TileHeight, Height - top), rowBytes = (TileWidth * Samples * Bits + 7) / 8;
        byte[]? tile = null;
        for (int y = 0; y < rows; y += _blockHeight)
        {
            for (int plane = 0; plane < _planes; plane++)
            {
                int block = plane * _blocksPerPlane + (top + y) / _blockHeight * _blocksAcross + column;
                if (_byteCounts[block] == 0) continue;
                if (tile is null) Array.Fill(tile = GC.AllocateUninitializedArray<byte>(rows * rowBytes), absent);
                var target = tile.AsSpan(y * rowBytes, Math.Min(_blockHeight, rows - y) * rowBytes);
                var decoded = _planes == 1 ? target : new byte[target.Length / _planes];
                try
                {
                    // No codec here swells data this much, so anything beyond is not worth reading.
                    _codec.Decode(_file.Read((long)_offsets[block], (long)Math.Min(_byteCounts[block], 4L * _blockHeight * rowBytes + 65536)), TileWidth, decoded);
                }
                catch (Exception error) when (error is InvalidDataException or IOException or SourceException)
                {
                    throw new SourceException($"Block {block} of the {Width} x {Height} image cannot be read. {error.Message}", error);
                }
                for (int i = 0; _planes > 1 && i < decoded.Length; i++) target[i * _planes + plane] = decoded[i];
            }
        }
        return tile;
    }
}
