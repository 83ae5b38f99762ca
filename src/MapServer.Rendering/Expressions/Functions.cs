using MapServer.Rendering.Features;

namespace MapServer.Rendering.Expressions;

/// <summary>The operators and functions of expressions.</summary>
internal static class Functions
{
    private const int Any = int.MaxValue;

    private static readonly Dictionary<string, (int Least, int Most, Func<Evaluator[], Evaluator> Bind)> All = new()
    {
        ["and"] = (1, Any, a => Logic(a, decisive: false)),
        ["or"] = (1, Any, a => Logic(a, decisive: true)),
        ["not"] = Unary(value => !value.IsTrue),
        ["="] = Comparison(order => order == 0),
        ["<>"] = Comparison(order => order != 0),
        ["<"] = Comparison(order => order < 0),
        ["<="] = Comparison(order => order <= 0),
        [">"] = Comparison(order => order > 0),
        [">="] = Comparison(order => order >= 0),
        ["between"] = (3, 3, a =>
            (in f) =>
                a[0](f) is var value
                && Value.Compare(value, a[1](f)) is { } low
                && Value.Compare(value, a[2](f)) is { } high
                    ? low >= 0 && high <= 0
                    : default(Value)
        ),
        ["in"] = (2, Any, a => (in f) => IsIn(a, f)),
        ["isnull"] = (1, 1, a => (in f) => a[0](f).IsNull),
        ["like"] = Binary((text, pattern) => IsLike(text.Text, pattern.Text)),
        ["+"] = Binary((a, b) => a.Number + b.Number),
        ["-"] = Binary((a, b) => a.Number - b.Number),
        ["*"] = Binary((a, b) => a.Number * b.Number),
        ["/"] = Binary((a, b) => a.Number / b.Number),
        ["%"] = Binary((a, b) => a.Number % b.Number),
        ["div"] = Binary((a, b) => Math.Truncate(a.Number / b.Number)),
        ["pow"] = Binary((a, b) => Math.Pow(a.Number, b.Number)),
        ["min"] = Binary((a, b) => Math.Min(a.Number, b.Number)),
        ["max"] = Binary((a, b) => Math.Max(a.Number, b.Number)),
        ["abs"] = Unary(a => Math.Abs(a.Number)),
        ["sqrt"] = Unary(a => Math.Sqrt(a.Number)),
        ["log"] = Unary(a => Math.Log(a.Number)),
        ["log10"] = Unary(a => Math.Log10(a.Number)),
        ["exp"] = Unary(a => Math.Exp(a.Number)),
        ["floor"] = Unary(a => Math.Floor(a.Number)),
        ["ceil"] = Unary(a => Math.Ceiling(a.Number)),
        ["round"] = (1, 2, a =>
            (in f) =>
                Math.Round(
                    a[0](f).Number,
                    a.Length > 1 ? Math.Clamp((int)a[1](f).Number, 0, 15) : 0,
                    MidpointRounding.AwayFromZero
                )
        ),
        ["number"] = Unary(a => a.Number),
        ["lower"] = Unary(a => a.Text.ToLowerInvariant()),
        ["upper"] = Unary(a => a.Text.ToUpperInvariant()),
        ["trim"] = Unary(a => a.Text.Trim()),
        ["length"] = Unary(a => (double)a.Text.Length),
        ["substring"] = (2, 3, a =>
            (in f) => Substring(a[0](f).Text, a[1](f).Number, a.Length > 2 ? a[2](f).Number : int.MaxValue)
        ),
        ["concat"] = (1, Any, a => (in f) => Concatenate(a, f)),
        ["coalesce"] = (1, Any, a => (in f) => First(a, f)),
        ["time"] = Unary(a => Dimension.Parse(Dimension.Time, a.Text)?.First ?? double.NaN),
        ["fade"] = Binary(
            (color, opacity) =>
                Color.TryParse(color.Text, out var known) ? known.WithOpacity(opacity.Number).ToString() : null
        ),
        ["case"] = (2, Any, a => (in f) => Choose(a, f)),
        ["recode"] = (3, Any, a => (in f) => Recode(a, f)),
        ["categorize"] = (2, Any, a => (in f) => Categorize(a, f)),
        ["interpolate"] = (3, Any, a => (in f) => Interpolate(a, f)),
        ["scale"] = (0, 0, _ => (in f) => f.Scale),
        ["featureid"] = (0, 0, _ => (in f) => f.Id),
        ["dimension"] = (0, 0, _ => (in f) => (double)f.Table!.Shapes.DimensionOf(f.Index)),
    };

    /// <summary>What CQL2, GeoServer and QGIS call the same things.</summary>
    private static readonly Dictionary<string, string> Aliases = new()
    {
        ["casei"] = "lower",
        ["strtolowercase"] = "lower",
        ["strtouppercase"] = "upper",
        ["strtrim"] = "trim",
        ["strlength"] = "length",
        ["strconcat"] = "concat",
        ["concatenate"] = "concat",
        ["strsubstring"] = "substring",
        ["strsubstringstart"] = "substring",
        ["if_then_else"] = "case",
        ["if"] = "case",
        ["date"] = "time",
        ["timestamp"] = "time",
        ["parsedouble"] = "number",
        ["to_real"] = "number",
        ["ln"] = "log",
        ["equalto"] = "=",
        ["notequalto"] = "<>",
        ["lessthan"] = "<",
        ["lessequalthan"] = "<=",
        ["greaterthan"] = ">",
        ["greaterequalthan"] = ">=",
    };

    public static string Resolve(string given, int count)
    {
        string name = given.ToLowerInvariant();
        name = Aliases.GetValueOrDefault(name, name);
        if (SpatialTests.Has(name))
            return name;
        if (!All.TryGetValue(name, out var function))
        {
            throw new FormatException(
                $"There is no function \"{(given.Length > 80 ? given[..80] : given)}\".{Spelling.Suggest(name, All.Keys.Where(known => char.IsLetter(known[0])))}"
            );
        }
        return count >= function.Least && count <= function.Most
            ? name
            : throw new FormatException($"\"{given}\" cannot take {count} argument(s).");
    }

    public static Evaluator Bind(string name, Evaluator[] arguments) => All[name].Bind(arguments);

    private static (int, int, Func<Evaluator[], Evaluator>) Unary(Func<Value, Value> apply) =>
        (1, 1, a => (in f) => a[0](f) is { IsNull: false } value ? apply(value) : default);

    private static (int, int, Func<Evaluator[], Evaluator>) Binary(Func<Value, Value, Value> apply) =>
        (2, 2, a =>
            (in f) =>
                a[0](f) is { IsNull: false } first && a[1](f) is { IsNull: false } second
                    ? apply(first, second)
                    : default
        );

    private static (int, int, Func<Evaluator[], Evaluator>) Comparison(Func<int, bool> holds) =>
        (2, 2, a => (in f) => Value.Compare(a[0](f), a[1](f)) is { } order ? holds(order) : default(Value));

    private static Evaluator Logic(Evaluator[] parts, bool decisive) =>
        (in feature) =>
        {
            Value result = !decisive;
            foreach (var part in parts)
            {
                var value = part(feature);
                if (value.IsNull)
                    result = default;
                else if (value.IsTrue == decisive)
                    return decisive;
            }
            return result;
        };

    private static Value IsIn(Evaluator[] a, in Feature feature)
    {
        var value = a[0](feature);
        for (int i = 1; i < a.Length; i++)
        {
            if (Value.Compare(value, a[i](feature)) == 0)
                return true;
        }
        return value.IsNull ? value : false;
    }

    /// <summary>% is any text, _ is any one character, and a backslash escapes. Only the last % is ever tried again.</summary>
    private static bool IsLike(string text, string pattern)
    {
        int at = 0,
            next = 0,
            retryAt = 0,
            retryNext = -1;
        while (at < text.Length)
        {
            bool escaped = next + 1 < pattern.Length && pattern[next] == '\\';
            if (next < pattern.Length && pattern[next] == '%')
                (retryAt, retryNext) = (at, ++next);
            else if (next < pattern.Length && (pattern[next] == '_' || pattern[escaped ? next + 1 : next] == text[at]))
                (at, next) = (at + 1, next + (escaped ? 2 : 1));
            else if (retryNext >= 0)
                (at, next) = (++retryAt, retryNext);
            else
                return false;
        }
        return !pattern.AsSpan(next).ContainsAnyExcept('%');
    }

    private static string Substring(string text, double from, double to) =>
        Math.Clamp((int)from, 0, text.Length) is var start ? text[start..Math.Clamp((int)to, start, text.Length)] : "";

    private static Value Concatenate(Evaluator[] parts, in Feature feature)
    {
        const int Longest = 4096;
        string text = "";
        for (int i = 0; i < parts.Length && text.Length < Longest; i++)
            text += parts[i](feature).Text;
        return text;
    }

    private static Value First(Evaluator[] options, in Feature feature)
    {
        foreach (var option in options)
        {
            if (option(feature) is { IsNull: false } value)
                return value;
        }
        return default;
    }

    /// <summary>Pairs of a test and a result, and perhaps a last result for all else.</summary>
    private static Value Choose(Evaluator[] a, in Feature feature)
    {
        for (int i = 0; i + 1 < a.Length; i += 2)
        {
            if (a[i](feature).IsTrue)
                return a[i + 1](feature);
        }
        return a.Length % 2 == 1 ? a[^1](feature) : default;
    }

    private static Value Recode(Evaluator[] a, in Feature feature)
    {
        var value = a[0](feature);
        for (int i = 1; i + 1 < a.Length; i += 2)
        {
            if (Value.Compare(value, a[i](feature)) == 0)
                return a[i + 1](feature);
        }
        return a.Length % 2 == 0 ? a[^1](feature) : default;
    }

    /// <summary>The value, the lowest class's result, then pairs of a threshold and a result. A last "preceding" puts thresholds in the class below.</summary>
    private static Value Categorize(Evaluator[] a, in Feature feature)
    {
        double value = a[0](feature).Number;
        bool preceding =
            a.Length % 2 == 1 && a[^1](feature).Text.Equals("preceding", StringComparison.OrdinalIgnoreCase);
        int chosen = 1;
        while (
            chosen + 2 < a.Length
            && a[chosen + 1](feature).Number is var threshold
            && (preceding ? value > threshold : value >= threshold)
        )
        {
            chosen += 2;
        }

        return double.IsNaN(value) ? default : a[chosen](feature);
    }

    /// <summary>The value, then pairs of a stop and its number or colour. Words after the pairs, as GeoServer has them, are passed over.</summary>
    private static Value Interpolate(Evaluator[] a, in Feature feature)
    {
        double value = a[0](feature).Number;
        if (double.IsNaN(value))
            return default;
        int low = 1;
        while (low + 3 < a.Length && value >= a[low + 2](feature).Number)
            low += 2;
        double start = a[low](feature).Number,
            share = low + 3 < a.Length ? (value - start) / (a[low + 2](feature).Number - start) : 0;
        if (!(share > 0))
            return a[low + 1](feature);

        Value first = a[low + 1](feature),
            second = a[low + 3](feature);
        if (
            !double.IsNaN(first.Number)
            || !Color.TryParse(first.Text, out var from)
            || !Color.TryParse(second.Text, out var to)
        )
        {
            return double.Lerp(first.Number, second.Number, share);
        }

        byte Mix(byte x, byte y) => Color.ToByte(double.Lerp(x, y, share));
        return new Color(Mix(from.R, to.R), Mix(from.G, to.G), Mix(from.B, to.B), Mix(from.A, to.A)).ToString();
    }
}
