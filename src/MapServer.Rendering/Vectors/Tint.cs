using MapServer.Rendering.Caching;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Vectors;

/// <summary>A colour of a style: fixed for a view, or read from each feature.</summary>
/// <param name="Evaluate">Reads a feature's colour as text. Null if the colour is fixed.</param>
internal readonly record struct Tint(Color Fixed, Evaluator? Evaluate = null)
{
    private const int MaxColorTextLength = 64;
    private const long CacheBytes = 1 << 20;
    private const long BytesPerCacheEntry = 64;

    private static readonly Memo<string, Color> ParsedColors = new(
        CacheBytes,
        text => Color.TryParse(text, out var color) ? color : Grey,
        _ => BytesPerCacheEntry
    );

    /// <summary>The colour of a symbol that names none.</summary>
    public static Color Grey => new(128, 128, 128);

    /// <summary>Reads a value as a CSS colour. Text that is no colour gives grey.</summary>
    public static Color Of(Value value)
    {
        string text = value.Text;

        // Long text is no colour, and is kept out of the cache. The empty key gives grey too.
        string key = text.Length > MaxColorTextLength ? "" : text;
        return ParsedColors[key];
    }

    public Color For(in Feature feature) => Evaluate is null ? Fixed : Of(Evaluate(feature));
}
