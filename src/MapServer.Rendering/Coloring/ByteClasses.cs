using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Coloring;

/// <summary>
/// Tells a band of classes, or a mask, from a grey picture, and gives the classes colours. The sample is a fixed one
/// from the finest level, since overviews may have blended the classes.
/// </summary>
internal sealed class ByteClasses
{
    private const int ValueCount = 256;

    /// <summary>Up to this many values are classes however they are arranged.</summary>
    private const int FewValues = 16;

    /// <summary>More values than this are a picture.</summary>
    private const int MaxValues = 48;

    /// <summary>Greys that differ by this much can be told apart as they are.</summary>
    private const int VisibleStep = 16;

    /// <summary>Classes are numbered from low values, so a band without any is a pale picture.</summary>
    private const int MaxFirstClass = 111;

    /// <summary>Hues that are this share of the circle apart never come back to an earlier one.</summary>
    private const double HueStep = 0.381966;

    private static readonly Style PlainStyle = new();
    private static readonly double[] Brightnesses = [0.6, 0.95, 0.78];

    private readonly bool[] _occurs = new bool[ValueCount];
    private int _distinctCount;

    /// <summary>Whether some tile has more than one value.</summary>
    private bool _hasBorders;

    // These count pairs of neighbouring pixels: all of them, those that differ, and those that differ by more than 1.
    private long _pairs;
    private long _changes;
    private long _jumps;

    /// <summary>Whether a style says nothing about colours, so that classes may be given some.</summary>
    public static bool AreAllowedBy(Style style) =>
        style with { Title = null, Opacity = 1, Legend = null, Resampling = Resampling.Bilinear } == PlainStyle;

    /// <summary>Gives the classes in a sample of the source, lowest first. A picture has none.</summary>
    public static async ValueTask<int[]> FindAsync(RasterSource source, ByteCache cache, RequestScope scope)
    {
        var key = (source.Fingerprint, nameof(ByteClasses));
        return cache.Find<int[]>(key)
            ?? await cache.GetOrLoadAsync(key, shared => SurveyAsync(source, shared), _ => ValueCount, scope);
    }

    /// <summary>Gives a colour to each class, and then to every other byte, which the sample may have missed.</summary>
    public static Dictionary<double, Color> PaletteFor(int[] classes)
    {
        var values = classes.Union(Enumerable.Range(0, ValueCount));
        return values.Index().ToDictionary(entry => (double)entry.Item, entry => ColorOf(entry.Index));
    }

    private static Color ColorOf(int rank)
    {
        const double FirstHue = 0.72;
        const double Saturation = 0.75;
        double hue = (FirstHue + rank * HueStep) % 1;
        double brightness = Brightnesses[rank % Brightnesses.Length];

        // A channel is full within a sixth of the circle from its own hue, and fades over the next sixth.
        byte Channel(double ownHue)
        {
            double sixthsAway = 6 * Math.Abs(Math.IEEERemainder(hue - ownHue, 1));
            double fading = Math.Clamp(sixthsAway - 1, 0, 1);
            return Color.ToByte(byte.MaxValue * brightness * (1 - Saturation * fading));
        }

        return new Color(Channel(0), Channel(1.0 / 3), Channel(2.0 / 3));
    }

    private static async ValueTask<int[]> SurveyAsync(RasterSource source, RequestScope scope)
    {
        var survey = new ByteClasses();
        foreach (
            var (set, address) in await BandStatistics.PickTilesAsync(source, TileAddress.Colors, finest: true, scope)
        )
        {
            try
            {
                var colors = await set.LoadAsync(address, scope);
                if (!survey.TryAdd(colors.Samples))
                    return [];

                var values = await set.LoadAsync(address with { Band = 0 }, scope);
                if (HasColorTable(colors.Samples, values.Values))
                    return [];
            }
            catch (SourceException) when (!source.IsRemote)
            {
                // A damaged tile fails only the maps that show it.
            }
        }
        return survey.Classes();
    }

    /// <summary>Whether some visible pixel's grey is not its value.</summary>
    private static bool HasColorTable(ReadOnlySpan<uint> colors, ReadOnlySpan<float> values)
    {
        for (int i = 0; i < Math.Min(colors.Length, values.Length); i++)
        {
            if (colors[i] != 0 && (byte)colors[i] != values[i])
                return true;
        }
        return false;
    }

    /// <summary>Counts pixels, and gives false as soon as they show that the band is a picture.</summary>
    private bool TryAdd(ReadOnlySpan<uint> colors)
    {
        uint previous = 0;
        foreach (uint color in colors)
        {
            if (color == 0)
                continue;

            _pairs++;
            if (color == previous)
                continue;

            byte value = (byte)color;
            bool isOpaqueGrey = color == Color.Pack(value, value, value, byte.MaxValue);
            if (!_occurs[value])
                _distinctCount++;
            if (!isOpaqueGrey || _distinctCount > MaxValues)
                return false;

            _occurs[value] = true;
            _hasBorders |= previous != 0;
            _changes++;
            if (Math.Abs(value - (byte)previous) > 1)
                _jumps++;
            previous = color;
        }
        return true;
    }

    private int[] Classes()
    {
        int[] values = [.. Enumerable.Range(0, ValueCount).Where(value => _occurs[value])];

        // Tiles of one value each are classes only if all would look black, as a mask with nodata around it does.
        if (!_hasBorders)
            return values is [.., > 0 and < VisibleStep] ? values : [];

        bool looksAlike = values.Zip(values.Skip(1)).Any(pair => pair.Second - pair.First < VisibleStep);
        if (!looksAlike || values[0] > MaxFirstClass)
            return [];

        // Classes lie in patches, and any two may meet. A dark picture is noisy, or else changes by single steps.
        bool hasPatches = 2 * _changes < _pairs && 2 * _jumps > _changes;
        return values.Length <= FewValues || hasPatches ? values : [];
    }
}
