using System.Text;
using MapServer.Rendering.Features;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>Reads the geometry of whichever row is the current one. Not thread-safe.</summary>
internal sealed class RowGeometry(CsvRows row, CsvLayout layout)
{
    private readonly PlainWkt _plainWkt = new();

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
            sink(PartKind.Points, [new Xy(CsvNumbers.ParseCoordinate(x), CsvNumbers.ParseCoordinate(y))]);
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
