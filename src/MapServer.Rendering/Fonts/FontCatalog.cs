using System.Collections.Concurrent;
using System.Text;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Fonts;
using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Text;

/// <summary>
/// The fonts that labels can use: those that were given, the built-in DejaVu Sans, and the system's. Thread-safe.
/// </summary>
public sealed class FontCatalog
{
    private const int MaxFamilyNameLength = 100;
    private const int MaxFacesPerFile = 64;
    private const long FamilyCacheBytes = 1 << 20;
    private const long BytesPerFamilyName = 200;
    private const long FallbackCacheBytes = 4 << 20;

    // What a wrong slant and each class of width count against a face, in units of font weight.
    private const int WrongSlantPenalty = 1000;
    private const int WidthClassPenalty = 150;

    private static readonly string[] Extensions = [".ttf", ".otf", ".ttc"];
    private static readonly ConcurrentDictionary<SystemFaceKey, Font> SystemFonts = new();

    private readonly Font[] _given;
    private readonly Font[] _givenAndBuiltIn;
    private readonly Memo<FamilyKey, Font?> _byFamily;
    private readonly Memo<(Rune Letter, bool Bold), Font?> _byLetter;

    /// <param name="paths">Font files, and folders of them.</param>
    /// <exception cref="StyleException">A path holds no font.</exception>
    public FontCatalog(params IEnumerable<string> paths)
    {
        _given = [.. paths.SelectMany(Load)];
        _givenAndBuiltIn = [.. _given, Font.Regular, Font.Bold];
        _byFamily = new(
            FamilyCacheBytes,
            key => SearchFamily(key.Family, key.Bold, key.Italic),
            _ => BytesPerFamilyName
        );
        _byLetter = new(FallbackCacheBytes, key => SearchLetter(key.Letter, key.Bold), _ => 0);
    }

    internal string Fingerprint => field ??= Fingerprints.Of(_given.Select(font => font.Fingerprint));

    internal IEnumerable<string> Families =>
        _givenAndBuiltIn.Select(font => font.Family).Concat(SKFontManager.Default.FontFamilies).Distinct();

    /// <summary>
    /// Finds the closest face of a family, or null if there is no such family. The generic names for a sans-serif
    /// stand for the built-in font.
    /// </summary>
    internal Font? Find(string family, bool bold, bool italic)
    {
        if (family.Length > MaxFamilyNameLength)
            return null;

        bool isGeneric = family.ToLowerInvariant() is "sans" or "sans-serif" or "sansserif" or "sans serif";
        return _byFamily[new FamilyKey(isGeneric ? Font.Regular.Family : family, bold, italic)];
    }

    /// <summary>Finds some font that has a letter, or null if none does.</summary>
    internal Font? FallbackFor(Rune letter, bool bold) => _byLetter[(letter, bold)];

    private Font? SearchFamily(string family, bool bold, bool italic)
    {
        var faces = _givenAndBuiltIn.Where(font => font.Family.Equals(family, StringComparison.OrdinalIgnoreCase));
        return ClosestFace(faces, bold, italic) ?? SearchSystemForFamily(family, bold, italic);
    }

    private Font? SearchLetter(Rune letter, bool bold)
    {
        var faces = _givenAndBuiltIn.Where(font => font.Has(letter));
        return ClosestFace(faces, bold, italic: false) ?? SearchSystemForLetter(letter, bold);
    }

    private static Font? ClosestFace(IEnumerable<Font> fonts, bool bold, bool italic) =>
        fonts.MinBy(font => Mismatch(font.Typeface, bold, italic));

    private static int Mismatch(SKTypeface face, bool bold, bool italic)
    {
        var wantedWeight = bold ? SKFontStyleWeight.Bold : SKFontStyleWeight.Normal;
        int weightPenalty = Math.Abs(face.FontWeight - (int)wantedWeight);
        int slantPenalty = face.IsItalic == italic ? 0 : WrongSlantPenalty;
        int widthPenalty = WidthClassPenalty * Math.Abs(face.FontWidth - (int)SKFontStyleWidth.Normal);
        return weightPenalty + slantPenalty + widthPenalty;
    }

    private static Font? SearchSystemForFamily(string family, bool bold, bool italic)
    {
        // The system offers a stand-in for any name, which would silently give a different map. So check its list.
        var system = SKFontManager.Default;
        string? name = system.FontFamilies.FirstOrDefault(known =>
            known.Equals(family, StringComparison.OrdinalIgnoreCase)
        );
        return name is null ? null : SharedSystemFont(system.MatchFamily(name, StyleOf(bold, italic)));
    }

    private static Font? SearchSystemForLetter(Rune letter, bool bold)
    {
        var style = StyleOf(bold, italic: false);
        var face = SKFontManager.Default.MatchCharacter(familyName: null, style, bcp47: null, letter.Value);
        var font = SharedSystemFont(face);
        return font != null && font.Has(letter) ? font : null;
    }

    /// <summary>Gives the one font that all catalogs share for a face of the system.</summary>
    private static Font? SharedSystemFont(SKTypeface? face)
    {
        if (face is null)
            return null;

        var key = new SystemFaceKey(face.FamilyName, face.FontWeight, face.FontSlant);
        return SystemFonts.GetOrAdd(key, _ => new Font(face));
    }

    private static SKFontStyle StyleOf(bool bold, bool italic)
    {
        if (bold)
            return italic ? SKFontStyle.BoldItalic : SKFontStyle.Bold;
        return italic ? SKFontStyle.Italic : SKFontStyle.Normal;
    }

    /// <summary>Loads every face of a font file, or of the font files in a folder.</summary>
    private static List<Font> Load(string path)
    {
        List<Font> fonts = [];
        foreach (string file in FontFilesAt(path).Where(File.Exists))
        {
            for (int faceIndex = 0; faceIndex < MaxFacesPerFile; faceIndex++)
            {
                var face = SKTypeface.FromFile(file, faceIndex);
                if (face is not { GlyphCount: > 0 })
                    break;
                fonts.Add(new Font(face));
            }
        }

        if (fonts.Count == 0)
            throw new StyleException($"{path} is no TrueType or OpenType font, and no folder with one.");
        return fonts;
    }

    private static IEnumerable<string> FontFilesAt(string path)
    {
        if (!Directory.Exists(path))
            return [path];

        return Directory
            .EnumerateFiles(path, "*", SearchOption.AllDirectories)
            .Where(file => Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase))
            .Order(StringComparer.Ordinal);
    }

    private readonly record struct FamilyKey(string Family, bool Bold, bool Italic);

    private readonly record struct SystemFaceKey(string Family, int Weight, SKFontStyleSlant Slant);
}
