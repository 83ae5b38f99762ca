using System.Buffers.Binary;
using System.Runtime.InteropServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Shapefiles;

/// <summary>The geometry in a <c>.shp</c> file, by record number. Thread-safe.</summary>
internal sealed class ShapeRecords
{
    private const int HeaderBytes = 100;
    private readonly ByteSource _file;

    /// <summary>In words of two bytes, as the format counts.</summary>
    private readonly List<uint> _offsets = [];

    /// <param name="index">The <c>.shx</c>. Without it the records are taken as they follow each other.</param>
    public ShapeRecords(ByteSource file, ByteSource? index)
    {
        _file = file;
        if (file.Length < HeaderBytes || BinaryPrimitives.ReadInt32BigEndian(file.Read(0, 4)) != 9994)
            throw new SourceException("This is not a shapefile.");
        var reader = new ReadAhead(index ?? file, 1 << 16);
        for (long at = HeaderBytes; at + 8 <= (index ?? file).Length; at += 8)
        {
            var entry = reader.Read(at, 8);
            _offsets.Add(index is null ? (uint)(at / 2) : BinaryPrimitives.ReadUInt32BigEndian(entry));
            if (index is null)
                at += 2L * BinaryPrimitives.ReadUInt32BigEndian(entry[4..]);
        }
    }

    public int Count => _offsets.Count;

    /// <exception cref="FormatException">The record is damaged.</exception>
    public void Read(ReadAhead reader, int number, PartSink sink)
    {
        long offset = 2L * _offsets[number],
            length = offset >= HeaderBytes && offset + 12 <= _file.Length
                ? 2L * BinaryPrimitives.ReadUInt32BigEndian(reader.Read(offset + 4, 4))
                : -1;
        if (length < 4 || length > Math.Min(int.MaxValue, _file.Length - offset - 8))
            throw new FormatException("It reaches past the end of the file.");
        try
        {
            Parse(reader.Read(offset + 8, length), sink);
        }
        catch (Exception error) when (error is ArgumentOutOfRangeException or OverflowException)
        {
            throw new FormatException("Its counts of parts and points do not fit its length.");
        }
    }

    /// <summary>Heights and measures follow the points, and are left alone.</summary>
    private static void Parse(ReadOnlySpan<byte> record, PartSink sink)
    {
        static int Whole(ReadOnlySpan<byte> record, int at) => BinaryPrimitives.ReadInt32LittleEndian(record[at..]);
        static ReadOnlySpan<Xy> Points(ReadOnlySpan<byte> record, int at, int count) =>
            MemoryMarshal.Cast<byte, Xy>(record.Slice(at, checked(16 * count)));
        int type = Whole(record, 0);
        switch (type)
        {
            case 0:
                return;
            case 1 or 11 or 21:
                sink(PartKind.Points, Points(record, 4, 1));
                return;
            case 8 or 18 or 28:
                sink(PartKind.Points, Points(record, 40, Whole(record, 36)));
                return;
            case 3 or 13 or 23 or 5 or 15 or 25:
                int parts = Whole(record, 36);
                var points = Points(record, checked(44 + 4 * parts), Whole(record, 40));
                bool? shellWinding = null;
                for (int part = 0; part < parts; part++)
                {
                    // Whichever way the first ring runs is the way of shells.
                    var own = points[
                        Whole(record, 44 + 4 * part)..(part + 1 < parts ? Whole(record, 48 + 4 * part) : points.Length)
                    ];
                    bool winding = type % 10 == 5 && parts > 1 && Polylines.Area(own) > 0;
                    sink(
                        type % 10 == 3 ? PartKind.Line
                            : winding == (shellWinding ??= winding) ? PartKind.Shell
                            : PartKind.Hole,
                        own
                    );
                }
                return;
            default:
                throw new FormatException(
                    type == 31 ? "A multipatch cannot be drawn." : $"Shape type {type} is unknown."
                );
        }
    }
}
