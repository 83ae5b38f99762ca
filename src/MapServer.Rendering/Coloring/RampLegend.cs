using MapServer.Rendering.Contracts;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Coloring;

/// <summary>Makes the legend of a colour ramp, whose rows join into one bar.</summary>
/// <param name="range">The values that a relative ramp is stretched between.</param>
internal sealed class RampLegend(Ramp ramp, ValueRange range, Style style, ColorFilter filter, string? unit)
{
    private readonly ColorScale _scale = new(ramp, style.Classes, range);

    private int LastStop => ramp.Stops.Count - 1;

    /// <summary>A row for each stop, with the highest on top.</summary>
    public List<LegendRow> Rows()
    {
        List<LegendRow> rows = [];
        for (int stop = LastStop; stop >= 0; stop--)
        {
            string text = style.Legend?.GetValueOrDefault(ramp.Stops[stop].Key) ?? DefaultText(stop);
            var top = ColorBetween(stop, stop + 1);
            var middle = ColorBetween(stop, stop);
            var bottom = ColorBetween(stop, stop - 1);
            rows.Add(Legend.Swatch(text, top, middle, bottom));
        }
        return rows;
    }

    /// <summary>The data value of a stop. Beyond either end of the ramp, it is the value of that end.</summary>
    private double ValueOf(int stop)
    {
        double position = ramp.Stops[Math.Clamp(stop, 0, LastStop)].Key;
        return ramp.IsRelative ? range.ValueAt(position) : position;
    }

    /// <summary>The colour halfway from a stop to its neighbour. A class has its own colour throughout.</summary>
    private Color ColorBetween(int stop, int neighbour)
    {
        if (style.Classes)
            return filter.Apply(ramp.Stops[stop].Value);
        double halfway = (ValueOf(stop) + ValueOf(neighbour)) / 2;
        return filter.Apply(Color.FromPremultiplied(_scale[(float)halfway]));
    }

    private string DefaultText(int stop)
    {
        if (!style.Classes || ramp.Stops.Count == 1)
            return Legend.FormatQuantity(ValueOf(stop), unit);
        if (stop == 0)
            return $"< {Legend.FormatQuantity(ValueOf(1), unit)}";
        if (stop == LastStop)
            return $"≥ {Legend.FormatQuantity(ValueOf(stop), unit)}";

        string lowerLimit = Legend.FormatQuantity(ValueOf(stop), unit: null);
        return $"{lowerLimit} to {Legend.FormatQuantity(ValueOf(stop + 1), unit)}";
    }
}
