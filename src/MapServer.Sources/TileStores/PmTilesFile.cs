using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.TileStores;

/// <summary>Raster PMTiles, version 3: Web Mercator tiles along a Hilbert curve, found through a tree of directories.</summary>
internal sealed class PmTilesFile : EncodedTileSet
{
    private readonly Archive _archive;
    private readonly Digest _fingerprint;

    private PmTilesFile(Archive archive, IEnumerable<TileMatrix> matrices, Box bounds, Digest fingerprint)
        : base(Crs.WebMercator, matrices, bounds) => (_archive, _fingerprint) = (archive, fingerprint);

    public override string Fingerprint => $"{_fingerprint}";

    public static DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        var file = new FileBytes(path);
        try
        {
            byte[] header = file.Length >= 127 ? file.Read(0, 127) : [];
            if (!header.AsSpan().StartsWith("PMTiles\u0003"u8))
                throw new SourceException("This is not a PMTiles file of version 3.");
            var archive = new Archive(file, header);
            int side = MbTilesFile.SideOf(archive.Find(null) ?? throw new SourceException("The file holds no tiles."));
            double Degrees(int at) => BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(at)) / 1e7;
            var bounds = MbTilesFile.InMercator(new(Degrees(102), Degrees(106), Degrees(110), Degrees(114)));
            return new PmTilesFile(
                archive,
                TileMatrix
                    .Of(TileGrid.WebMercatorQuad)
                    .Take(header[100]..(header[101] + 1))
                    .Select(matrix => matrix.WithTileSize(side)),
                bounds is { Width: > 0, Height: > 0 } ? bounds : TileGrid.WebMercatorQuad.Bounds,
                Digest.OfFile(path, context)
            );
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>The tiles of all coarser levels come first.</summary>
    public static long IdOf(int zoom, long column, long row) =>
        ((1L << 2 * zoom) - 1) / 3 + Hilbert.Index(zoom, column, row);

    protected override ValueTask<byte[]?> ReadAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    ) => new(_archive.Find(IdOf(int.Parse(matrix.Id, CultureInfo.InvariantCulture), column, row)));

    protected override void Dispose(bool disposing)
    {
        _archive.File.Dispose();
        base.Dispose(disposing);
    }

    /// <param name="Run">How many ids in a row have these bytes; 0 for a further directory.</param>
    private record struct Entry(long Id, long Run, long Length, long Offset);

    private sealed class Archive
    {
        private const int LargestPart = 32 << 20,
            Deepest = 4;
        private readonly byte[] _header;
        private readonly Memo<(long Offset, long Length), Entry[]> _directories;

        public Archive(ByteSource file, byte[] header) =>
            (File, _header, _directories) = (
                file,
                header,
                new(
                    16 << 20,
                    place => ParseDirectory(Read(place.Offset, place.Length, header[97])),
                    entries => 32L * entries.Length
                )
            );

        public ByteSource File { get; }

        /// <param name="id">Null for the first tile.</param>
        public byte[]? Find(long? id)
        {
            var place = (Number(8), Number(16));
            for (int depth = 0; depth < Deepest; depth++)
            {
                var entries = _directories[place];
                var (low, high) = (0, entries.Length);
                while (id != null && low < high)
                {
                    (low, high) =
                        (low + high) / 2 is var middle && entries[middle].Id <= id ? (middle + 1, high) : (low, middle);
                }

                if (entries.Length == 0 || id != null && low == 0)
                    return null;
                var entry = entries[Math.Max(0, low - 1)];
                if (entry.Run > 0)
                {
                    return id >= entry.Id + entry.Run
                        ? null
                        : Read(Number(56) + entry.Offset, entry.Length, _header[98]);
                }

                place = (Number(40) + entry.Offset, entry.Length);
            }
            throw Damaged();
        }

        private static SourceException Damaged() => new("The file's directories are damaged.");

        private static Entry[] ParseDirectory(byte[] bytes)
        {
            try
            {
                using var reader = new BinaryReader(new MemoryStream(bytes));
                var entries = new Entry[
                    reader.Read7BitEncodedInt64() is >= 0 and var count && count <= bytes.Length / 4
                        ? count
                        : throw Damaged()
                ];
                long id = 0;
                foreach (ref var entry in entries.AsSpan())
                    entry.Id = id += reader.Read7BitEncodedInt64();
                foreach (ref var entry in entries.AsSpan())
                    entry.Run = reader.Read7BitEncodedInt64();
                foreach (ref var entry in entries.AsSpan())
                    entry.Length = reader.Read7BitEncodedInt64();
                for (int i = 0; i < entries.Length; i++)
                {
                    entries[i].Offset =
                        reader.Read7BitEncodedInt64() is var stored && stored == 0 && i > 0
                            ? entries[i - 1].Offset + entries[i - 1].Length
                            : stored - 1;
                }

                return entries;
            }
            catch (Exception error) when (error is EndOfStreamException or FormatException)
            {
                throw Damaged();
            }
        }

        private long Number(int at) => BinaryPrimitives.ReadInt64LittleEndian(_header.AsSpan(at));

        private byte[] Read(long offset, long length, byte compression)
        {
            byte[] stored = length <= LargestPart ? File.Read(offset, length) : throw Damaged();
            if (compression <= 1)
                return stored;
            try
            {
                using var packed = new MemoryStream(stored);
                using Stream stream = compression switch
                {
                    2 => new GZipStream(packed, CompressionMode.Decompress),
                    3 => new BrotliStream(packed, CompressionMode.Decompress),
                    _ => new ZstdSharp.DecompressionStream(packed),
                };
                using var plain = new MemoryStream();
                byte[] buffer = new byte[16384];
                for (int read; (read = stream.Read(buffer)) > 0; )
                    plain.Write(buffer, 0, plain.Length < LargestPart ? read : throw Damaged());
                return plain.ToArray();
            }
            catch (Exception error)
                when (error
                        is InvalidDataException
                            or InvalidOperationException
                            or EndOfStreamException
                            or ZstdSharp.ZstdException
                )
            {
                throw Damaged();
            }
        }
    }
}
