using System.IO.Hashing;
using System.Text;
using HarfBuzzSharp;
using MapServer.Rendering.Caching;
using SkiaSharp;

namespace MapServer.Rendering.Fonts;

/// <summary>
/// One face of a font, for shaping and for outlines. It lives as long as anything refers to it. Thread-safe.
/// </summary>
internal sealed class Font
{
    /// <summary>HarfBuzz gives the lengths of every font in these units.</summary>
    public const int UnitsPerEm = 2048;

    private readonly Lazy<(HarfBuzzSharp.Font Shaper, string Fingerprint)> _loaded;

    public Font(SKTypeface typeface)
    {
        Typeface = typeface;
        Family = typeface.FamilyName;
        _loaded = new(Load);
    }

    /// <summary>The built-in font.</summary>
    public static Font Regular { get; } = Embedded("DejaVuSans.ttf");

    /// <summary>The bold face of the built-in font.</summary>
    public static Font Bold { get; } = Embedded("DejaVuSans-Bold.ttf");

    public SKTypeface Typeface { get; }

    public string Family { get; }

    public HarfBuzzSharp.Font Shaper => _loaded.Value.Shaper;

    public string Fingerprint => _loaded.Value.Fingerprint;

    public bool Has(Rune letter) => Shaper.TryGetNominalGlyph((uint)letter.Value, out _);

    private static Font Embedded(string name)
    {
        var stream = typeof(Font).Assembly.GetManifestResourceStream(name);
        return new Font(SKTypeface.FromStream(stream));
    }

    /// <summary>Reads the font's file, hands it over to HarfBuzz, and hashes it.</summary>
    private (HarfBuzzSharp.Font Shaper, string Fingerprint) Load()
    {
        using var stream = Typeface.OpenStream(out int faceIndex);
        var data = SKData.Create(stream);
        using var blob = new Blob(data.Data, (int)data.Size, MemoryMode.ReadOnly, data.Dispose);
        using var face = new Face(blob, faceIndex);

        var shaper = new HarfBuzzSharp.Font(face);
        shaper.SetScale(UnitsPerEm, UnitsPerEm);
        shaper.SetFunctionsOpenType();

        string fingerprint = Fingerprints.Of(Family, faceIndex, XxHash64.HashToUInt64(data.AsSpan()));
        return (shaper, fingerprint);
    }
}
