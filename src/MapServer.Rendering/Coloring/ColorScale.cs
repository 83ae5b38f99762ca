using System.Runtime.CompilerServices;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Coloring;

/// <summary>Looks values up in a ramp. Values beyond its ends take the end colours.</summary>
/// <param name="classes">Whether each stop's colour holds up to the next stop, instead of blending into it.</param>
/// <param name="range">The values that a relative ramp is stretched between.</param>
internal sealed class ColorScale(Ramp ramp, bool classes, ValueRange range)
{
    /// <summary>The weights of a blend add up to this.</summary>
    private const uint FullWeight = 256;

    // The stops have single precision like the samples, so that a stored 0.7 is in the class that starts at 0.7.
    private readonly float[] _stops = [.. ramp.Stops.Select(stop => (float)stop.Key)];
    private readonly uint[] _colors = [.. ramp.Stops.Select(stop => stop.Value.Premultiplied)];

    /// <summary>The premultiplied colour of a value, which is transparent for NaN.</summary>
    public uint this[float value]
    {
        get
        {
            if (float.IsNaN(value))
                return 0;
            if (ramp.IsRelative)
                value = (float)range.Share(value);

            int above = 0;
            while (above < _stops.Length && value >= _stops[above])
                above++;
            if (above == 0)
                return _colors[0];

            int below = above - 1;
            if (above == _stops.Length || classes)
                return _colors[below];

            float weight = FullWeight * (value - _stops[below]) / (_stops[above] - _stops[below]);
            return Mix(_colors[below], _colors[above], (uint)(weight + 0.5f));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Mix(uint from, uint to, uint weight)
    {
        uint redAndBlue = MixEvenBytes(from, to, weight) >> 8;
        uint greenAndAlpha = MixEvenBytes(from >> 8, to >> 8, weight);
        return redAndBlue | greenAndAlpha;
    }

    /// <summary>Blends bytes 0 and 2 in one go. The weights scale them by 256, into bytes 1 and 3.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint MixEvenBytes(uint from, uint to, uint weight)
    {
        const uint EvenBytes = 0x00FF00FF;
        const uint Rounding = 0x00800080;
        uint sums = (from & EvenBytes) * (FullWeight - weight) + (to & EvenBytes) * weight;
        return (sums + Rounding) & ~EvenBytes;
    }
}
