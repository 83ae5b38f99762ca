using System.Text;
using MapServer.Rendering.Features;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>Reads the geometry of whichever row is the current one. Not thread-safe.</summary>
/// <param name="points">Reads the coordinates. Null if the geometry is WKT.</param>
internal sealed class RowGeometry(CsvRows row, CsvLayout layout, PointReader? points)
{
    private readonly PlainWkt _plainWkt = new();

    /// <summary>How many rows were broken because their latitude and longitude seem to be swapped.</summary>
    public int SwappedCount { get; private set; }

    /// <exception cref="FormatException">The row is broken.</exception>
    public void Read(PartSink sink)
    {
        if (!row.IsBlankFrom(layout.Header.Length))
        {
            throw new FormatException(
                "It has more cells than the header. A cell with the separator in it needs quotation marks."
            );
        }

        var wkt = row[layout.Geometry.Wkt];
        var x = row[layout.Geometry.X];
        var y = row[layout.Geometry.Y];
        if (!wkt.IsEmpty)
            ReadText(wkt, sink);
        else if (!x.IsEmpty || !y.IsEmpty)
            ReadPoint(points!, sink);
    }

    private void ReadPoint(PointReader reader, PartSink sink)
    {
        var point = reader.Read(row);
        if (reader.SeemsSwapped(point))
        {
            SwappedCount++;
            throw new FormatException($"It lies beyond a pole. {PointReader.SwapAdvice}");
        }
        sink(PartKind.Points, [point]);
    }

    /// <summary>Reads WKT, or the hexadecimal WKB that PostGIS exports.</summary>
    private void ReadText(ReadOnlySpan<byte> cell, PartSink sink)
    {
        if (_plainWkt.TryRead(cell, sink))
            return;

        string text = Encoding.UTF8.GetString(cell);
        if (text.All(char.IsAsciiHexDigit))
        {
            Wkb.Read(Convert.FromHexString(text), sink);
            return;
        }

        foreach (var (kind, points) in Geometries.PartsOf(Geometries.ParseWkt(text)))
            sink(kind, points);
    }
}
