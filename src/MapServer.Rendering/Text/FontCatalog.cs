using System.Collections.Concurrent;
using System.Text;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Text;

/// <summary>The fonts that labels can use: those that were given, the built-in DejaVu Sans, and the system's. Thread-safe.</summary>
public sealed class FontCatalog
{
    private static readonly string[] Extensions = [".ttf", ".otf", ".ttc"];
    private static readonly ConcurrentDictionary<(string, int, SKFontStyleSlant), Font> SystemFonts = new();
    private readonly Font[] _own;
    private readonly Memo<(string Family, bool Bold, bool Italic), Font?> _named;
    private readonly Memo<(Rune Letter, bool Bold), Font?> _fallbacks;

    /// <param name="paths">Font files, and folders of them.</param>
    /// <exception cref="StyleException">A path holds no font.</exception>
    public FontCatalog(params IEnumerable<string> paths)
    {
        _own = [.. paths.SelectMany(Load), Font.Regular, Font.Bold];
        _named = new(
            1 << 20,
            key =>
                Closest(
                    _own.Where(font => font.Family.Equals(key.Family, StringComparison.OrdinalIgnoreCase)),
                    key.Bold,
                    key.Italic
                ) ?? FromSystem(key.Family, key.Bold, key.Italic),
            _ => 200
        );
        _fallbacks = new(
            4 << 20,
            key =>
                Closest(_own.Where(font => font.Has(key.Letter)), key.Bold, false) ?? FromSystem(key.Letter, key.Bold),
            _ => 0
        );
    }

    internal string Fingerprint => field ??= Fingerprints.Of(_own.SkipLast(2).Select(font => font.Fingerprint));

    internal IEnumerable<string> Families =>
        _own.Select(font => font.Family).Concat(SKFontManager.Default.FontFamilies).Distinct();

    /// <summary>Null if there is no such family. The generic names for a sans-serif stand for the built-in font.</summary>
    internal Font? Find(string family, bool bold, bool italic) =>
        family.Length > 100
            ? null
            : _named[
                (
                    family.ToLowerInvariant() is "sans" or "sans-serif" or "sansserif" or "sans serif"
                        ? Font.Regular.Family
                        : family,
                    bold,
                    italic
                )
            ];

    /// <summary>Some font that has the letter.</summary>
    internal Font? FallbackFor(Rune letter, bool bold) => _fallbacks[(letter, bold)];

    private static Font? Closest(IEnumerable<Font> fonts, bool bold, bool italic) =>
        fonts.MinBy(font =>
            Math.Abs(font.Typeface.FontWeight - (bold ? 700 : 400))
            + (font.Typeface.IsItalic == italic ? 0 : 1000)
            + 150 * Math.Abs(font.Typeface.FontWidth - 5)
        );

    private static SKFontStyle StyleOf(bool bold, bool italic) =>
        bold
            ? italic
                ? SKFontStyle.BoldItalic
                : SKFontStyle.Bold
            : italic
                ? SKFontStyle.Italic
                : SKFontStyle.Normal;

    /// <summary>The system offers a stand-in for any name, which would be a silently different map.</summary>
    private static Font? FromSystem(string family, bool bold, bool italic) =>
        SKFontManager.Default.FontFamilies.FirstOrDefault(known =>
            known.Equals(family, StringComparison.OrdinalIgnoreCase)
        )
            is { } name
            ? Shared(SKFontManager.Default.MatchFamily(name, StyleOf(bold, italic)))
            : null;

    private static Font? FromSystem(Rune letter, bool bold) =>
        Shared(SKFontManager.Default.MatchCharacter(null, StyleOf(bold, false), null, letter.Value)) is { } font
        && font.Has(letter)
            ? font
            : null;

    private static Font? Shared(SKTypeface? face) =>
        face is null ? null : SystemFonts.GetOrAdd((face.FamilyName, face.FontWeight, face.FontSlant), _ => new(face));

    private static List<Font> Load(string path)
    {
        string[] files = Directory.Exists(path)
            ?
            [
                .. Directory
                    .EnumerateFiles(path, "*", SearchOption.AllDirectories)
                    .Where(file => Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase))
                    .Order(StringComparer.Ordinal),
            ]
            : [path];
        List<Font> fonts =
        [
            .. files
                .Where(File.Exists)
                .SelectMany(file =>
                    Enumerable
                        .Range(0, 64)
                        .Select(index => SKTypeface.FromFile(file, index))
                        .TakeWhile(face => face is { GlyphCount: > 0 })
                )
                .Select(face => new Font(face)),
        ];
        return fonts.Count > 0
            ? fonts
            : throw new StyleException($"{path} is no TrueType or OpenType font, and no folder with one.");
    }
}
