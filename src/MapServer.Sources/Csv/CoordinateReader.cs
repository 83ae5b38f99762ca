using System.Text;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>Reads one of the two coordinates of a row. Thread-safe.</summary>
/// <param name="isX">Whether this is the longitude or easting.</param>
/// <param name="mayBeDegrees">Whether the CRS is geographic or unknown, so that there are no thousands.</param>
/// <param name="findMark">Finds the column's decimal mark. It is called only if a cell's value depends on that.</param>
internal sealed class CoordinateReader(AxisColumns columns, bool isX, bool mayBeDegrees, Func<DecimalMark> findMark)
{
    private readonly Lazy<DecimalMark> _mark = new(findMark);

    public int Column => columns.Main;

    /// <summary>Gives the mark with which a cell such as 1,234 was read.</summary>
    public DecimalMark MarkOf(string cell)
    {
        if (!mayBeDegrees)
            return _mark.Value;
        return cell.Contains(',') ? DecimalMark.Comma : DecimalMark.Point;
    }

    /// <summary>Gives NaN for a cell that is no coordinate.</summary>
    /// <exception cref="FormatException">The hemisphere does not fit the coordinate.</exception>
    public double Read(CsvRows row)
    {
        var cell = row[columns.Main];
        if (!mayBeDegrees)
            return ReadLength(cell);

        double degrees = CsvNumbers.ParseCoordinate(cell);
        if (double.IsNaN(degrees))
        {
            degrees = Angles.Parse(Encoding.UTF8.GetString(cell), out string hemisphere);
            degrees = PutInHemisphere(degrees, hemisphere);
        }

        // The minus of -0 degrees counts for the minutes.
        if (degrees == 0 && columns.Minutes != null && cell is [(byte)'-', ..])
            degrees = double.NegativeZero;

        // Degrees with decimals already include their minutes.
        if (columns.Minutes != null && double.IsInteger(degrees))
            degrees = Angles.Add(degrees, ReadPart(row[columns.Minutes]), ReadPart(row[columns.Seconds]));

        var side = row[columns.Hemisphere];
        bool namesSide = !side.IsEmpty && char.IsAsciiLetter((char)side[0]) && !CsvNumbers.MeansMissing(side);
        return namesSide ? PutInHemisphere(degrees, Encoding.UTF8.GetString(side)) : degrees;
    }

    private static double ReadPart(ReadOnlySpan<byte> cell) =>
        cell.IsEmpty ? 0 : CsvNumbers.ParseCoordinate(cell.TrimEnd("'\""u8));

    private double ReadLength(ReadOnlySpan<byte> cell)
    {
        if (ShortDecimal.TryParse(cell, out var plain) && !CsvNumbers.MayBeGrouped(plain, cell))
            return plain.ToNumeral().Number;

        var withPoint = CsvNumbers.Parse(cell, hasDecimalComma: false);
        if (withPoint.IsNumber && !CsvNumbers.MayEndInGroup(cell))
            return withPoint.Number;

        var withComma = CsvNumbers.Parse(cell, hasDecimalComma: true);
        if (!withPoint.IsNumber || withComma.Number == withPoint.Number)
            return withComma.Number;
        return withComma.IsNumber && _mark.Value == DecimalMark.Comma ? withComma.Number : withPoint.Number;
    }

    private double PutInHemisphere(double degrees, string hemisphere)
    {
        if (hemisphere == "" || double.IsNaN(degrees))
            return degrees;

        bool Names(string side) => side.StartsWith(hemisphere, StringComparison.OrdinalIgnoreCase);

        if (Names(isX ? "west" : "south"))
            return -Math.Abs(degrees);
        if (Names(isX ? "east" : "north"))
        {
            if (degrees < 0)
                throw new FormatException($"A minus contradicts the \"{hemisphere}\".");
            return degrees;
        }

        bool isOfOtherAxis = isX ? Names("north") || Names("south") : Names("east") || Names("west");
        string advice = isOfOtherAxis ? PointReader.SwapAdvice : "Write N, S, E or W.";
        throw new FormatException(
            $"\"{hemisphere}\" is no hemisphere of a {(isX ? "longitude" : "latitude")}. {advice}"
        );
    }
}
