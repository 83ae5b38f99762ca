using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Expressions;

/// <summary>The functions that choose their result among their arguments, or blend two of them.</summary>
internal static class ChoiceFunctions
{
    /// <summary>Gives the first argument that is not null.</summary>
    public static Value Coalesce(Evaluator[] arguments, in Feature feature)
    {
        foreach (var argument in arguments)
        {
            var value = argument(feature);
            if (!value.IsNull)
                return value;
        }
        return Value.Null;
    }

    /// <summary>Evaluates <c>case(test, result, test, result, ..., [fallback])</c>.</summary>
    public static Value Case(Evaluator[] arguments, in Feature feature)
    {
        for (int test = 0; test + 1 < arguments.Length; test += 2)
        {
            if (arguments[test](feature).IsTrue)
                return arguments[test + 1](feature);
        }

        bool hasFallback = arguments.Length % 2 == 1;
        return hasFallback ? arguments[^1](feature) : Value.Null;
    }

    /// <summary>Evaluates <c>recode(value, key, result, key, result, ..., [fallback])</c>.</summary>
    public static Value Recode(Evaluator[] arguments, in Feature feature)
    {
        var value = arguments[0](feature);
        for (int key = 1; key + 1 < arguments.Length; key += 2)
        {
            if (Value.Compare(value, arguments[key](feature)) == 0)
                return arguments[key + 1](feature);
        }

        bool hasFallback = arguments.Length % 2 == 0;
        return hasFallback ? arguments[^1](feature) : Value.Null;
    }

    /// <summary>
    /// Evaluates <c>categorize(value, result, threshold, result, ..., ['preceding'])</c>. A value that equals a
    /// threshold is in the class above it, or with "preceding" in the class below.
    /// </summary>
    public static Value Categorize(Evaluator[] arguments, in Feature feature)
    {
        double value = arguments[0](feature).Number;
        if (double.IsNaN(value))
            return Value.Null;

        bool hasOption = arguments.Length % 2 == 1;
        bool isPreceding =
            hasOption && arguments[^1](feature).Text.Equals("preceding", StringComparison.OrdinalIgnoreCase);

        // Step from result to result. The threshold between two classes stands between their results.
        int resultIndex = 1;
        while (resultIndex + 2 < arguments.Length)
        {
            double threshold = arguments[resultIndex + 1](feature).Number;
            bool isInHigherClass = isPreceding ? value > threshold : value >= threshold;
            if (!isInHigherClass)
                break;
            resultIndex += 2;
        }
        return arguments[resultIndex](feature);
    }

    /// <summary>
    /// Evaluates <c>interpolate(value, stop, result, stop, result, ...)</c>, whose results are numbers or colours.
    /// Words after the pairs, as GeoServer has them, are passed over.
    /// </summary>
    public static Value Interpolate(Evaluator[] arguments, in Feature feature)
    {
        double value = arguments[0](feature).Number;
        if (double.IsNaN(value))
            return Value.Null;

        // Find the last stop that the value has reached, or else the first. Each stop's result comes right after it.
        int lowStopIndex = 1;
        int highStopIndex = 3;
        while (highStopIndex + 1 < arguments.Length && value >= arguments[highStopIndex](feature).Number)
        {
            lowStopIndex = highStopIndex;
            highStopIndex += 2;
        }

        var lowResult = arguments[lowStopIndex + 1](feature);
        bool hasHighStop = highStopIndex + 1 < arguments.Length;
        if (!hasHighStop)
            return lowResult;

        // If the higher stop is in fact one of GeoServer's option words, the share is NaN and the lower result is
        // given.
        double low = arguments[lowStopIndex](feature).Number;
        double high = arguments[highStopIndex](feature).Number;
        double share = (value - low) / (high - low);
        return share > 0 ? Mix(lowResult, arguments[highStopIndex + 1](feature), share) : lowResult;
    }

    private static Value Mix(Value from, Value to, double share)
    {
        bool isNumber = !double.IsNaN(from.Number);
        if (!isNumber && Color.TryParse(from.Text, out var fromColor) && Color.TryParse(to.Text, out var toColor))
            return MixColors(fromColor, toColor, share).ToString();
        return double.Lerp(from.Number, to.Number, share);
    }

    private static Color MixColors(Color from, Color to, double share)
    {
        byte MixChannel(byte a, byte b) => Color.ToByte(double.Lerp(a, b, share));

        return new Color(
            MixChannel(from.R, to.R),
            MixChannel(from.G, to.G),
            MixChannel(from.B, to.B),
            MixChannel(from.A, to.A)
        );
    }
}
