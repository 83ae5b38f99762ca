using System.Text;
using HarfBuzzSharp;
using MapServer.Rendering.Caching;
using SkiaSharp;

namespace MapServer.Rendering.Text;

/// <summary>One face of a font, for shaping and for outlines. Thread-safe; it lives as long as anything refers to it.</summary>
internal sealed class Font
{
    private readonly Lazy<(HarfBuzzSharp.Font Font, string Fingerprint)> _loaded;

    public Font(SKTypeface typeface)
    {
        (Typeface, Family) = (typeface, typeface.FamilyName);
        _loaded = new(() =>
        {
            using var stream = typeface.OpenStream(out int index);
            var data = SKData.Create(stream);
            using var blob = new Blob(data.Data, (int)data.Size, MemoryMode.ReadOnly, data.Dispose);
            using var face = new Face(blob, index);
            var font = new HarfBuzzSharp.Font(face);
            font.SetScale(Units, Units);
            font.SetFunctionsOpenType();
            return (font, Fingerprints.Of(Family, index, System.IO.Hashing.XxHash64.HashToUInt64(data.AsSpan())));
        });
    }

    /// <summary>What HarfBuzz's lengths are to the em.</summary>
    public static int Units => 2048;

    public static Font Regular { get; } = Embedded("DejaVuSans.ttf");

    public static Font Bold { get; } = Embedded("DejaVuSans-Bold.ttf");

    public SKTypeface Typeface { get; }

    public string Family { get; }

    public HarfBuzzSharp.Font Shaper => _loaded.Value.Font;

    public string Fingerprint => _loaded.Value.Fingerprint;

    public bool Has(Rune letter) => Shaper.TryGetNominalGlyph((uint)letter.Value, out _);

    private static Font Embedded(string name) =>
        new(SKTypeface.FromStream(typeof(Font).Assembly.GetManifestResourceStream(name)));
}
