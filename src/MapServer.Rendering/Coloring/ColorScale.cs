using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Coloring;

/// <summary>The values that a stretch runs between.</summary>
internal readonly record struct ValueRange(double Min, double Max, double Gamma = 1)
{
    /// <summary>From 0 to 1. Data with a single value lands in the middle.</summary>
    public double Share(double value) =>
        Min == Max ? 0.5
        : Math.Clamp((value - Min) / (Max - Min), 0, 1) is var share && Gamma == 1 ? share
        : Math.Pow(share, 1 / Gamma);
}

/// <summary>Looks values up in a ramp. Those beyond its ends take the end colours.</summary>
internal sealed class ColorScale(Ramp ramp, bool classes, ValueRange range)
{
    // In single precision like the samples, so that a stored 0.7 is in the class that starts at 0.7.
    private readonly float[] _values = [.. ramp.Stops.Select(stop => (float)stop.Key)];
    private readonly uint[] _colors = [.. ramp.Stops.Select(stop => stop.Value.Premultiplied)];

    /// <summary>Premultiplied; transparent for NaN.</summary>
    public uint this[float value]
    {
        get
        {
            if (float.IsNaN(value))
                return 0;
            if (ramp.IsRelative)
                value = (float)range.Share(value);
            int next = 0;
            while (next < _values.Length && value >= _values[next])
                next++;
            if (next == 0 || next == _values.Length || classes)
                return _colors[Math.Max(0, next - 1)];
            uint weight = (uint)(256 * (value - _values[next - 1]) / (_values[next] - _values[next - 1]) + 0.5f),
                low = _colors[next - 1],
                high = _colors[next];
            return Mix(0) >> 8 | Mix(8);

            uint Mix(int shift) =>
                (low >> shift & 0xFF00FF) * (256 - weight) + (high >> shift & 0xFF00FF) * weight + 0x800080
                & 0xFF00FF00;
        }
    }
}
