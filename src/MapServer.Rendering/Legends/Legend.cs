using System.Globalization;
using System.Runtime.InteropServices;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Text;
using MapServer.Rendering.Views;
using SkiaSharp;

namespace MapServer.Rendering.Legends;

/// <summary>A line of a legend: a symbol, if it is no heading, and its text.</summary>
/// <param name="Symbol">Draws into a box, in pixels at scale 1.</param>
internal sealed record LegendRow(string Text, Action<SKCanvas, SKRect>? Symbol)
{
    /// <summary>What the symbol needs, if that is more than a line of text has.</summary>
    public SKSize LeastSize { get; init; }

    /// <summary>Whether the symbol is a whole legend, with its own words.</summary>
    public bool IsWhole { get; init; }
}

/// <summary>Lays rows out one below the other. Symbols touch, so that the rows of a ramp form one bar.</summary>
internal static class Legend
{
    private const float Margin = 6,
        RowHeight = 20,
        SymbolWidth = 36,
        TextSize = 12,
        WidestText = 400;
    private const int MostRows = 200;

    /// <summary>The rows of some layers, topmost first, each under its title if there are several.</summary>
    /// <param name="withBareTitles">Whether a layer without symbols, such as imagery, is named all the same.</param>
    /// <exception cref="LayerException">A source failed.</exception>
    public static async ValueTask<List<LegendRow>> LoadAsync(
        IReadOnlyList<ViewLayer> layers,
        double? scale,
        bool withBareTitles,
        CancellationToken cancellation
    )
    {
        List<LegendRow> rows = [];
        foreach (var layer in layers.Reverse().Where(layer => scale is null || layer.Scales.Contains(scale.Value)))
        {
            try
            {
                var own = await layer.Painter.LoadLegendAsync(layer, scale, cancellation);
                string title = layer.Title ?? layer.Name;
                if (own is [{ IsWhole: false } only] && (only.Text == "" || only.Text == title))
                {
                    rows.Add(only with { Text = title });
                }
                else
                {
                    rows.AddRange(
                        (own.Count == 0 ? withBareTitles : layers.Count > 1) ? own.Prepend(new(title, null)) : own
                    );
                }
            }
            catch (SourceException cause)
            {
                throw new LayerException(layer.Name, cause);
            }
        }
        return rows;
    }

    public static Surface Paint(IReadOnlyList<LegendRow> rows, double dpiScale, Color background)
    {
        if (rows.Count > MostRows)
            rows = [.. rows.Take(MostRows - 1), new($"and {rows.Count - MostRows + 1} more", null)];
        using var font = new SKFont(Font.Regular.Typeface, TextSize);
        using var ink = new SKPaint { Color = new(34, 34, 34), IsAntialias = true };
        float symbolWidth = rows.Select(row => row.IsWhole ? 0 : row.LeastSize.Width).Append(SymbolWidth).Max(),
            top = Margin;
        float Indent(LegendRow row) =>
            Margin
            + (
                row.Symbol is null ? 0
                : row.IsWhole ? row.LeastSize.Width
                : symbolWidth + Margin
            );
        float Height(LegendRow row) => Math.Max(RowHeight, row.LeastSize.Height);
        float width =
            rows.Select(row => Indent(row) + Math.Min(WidestText, font.MeasureText(row.Text))).DefaultIfEmpty().Max()
            + Margin;
        var surface = new Surface(
            (int)Math.Ceiling(width * dpiScale),
            (int)Math.Ceiling((rows.Sum(Height) + 2 * Margin) * dpiScale),
            background
        );
        using var skia = surface.OpenSkia();
        foreach (var row in rows)
        {
            var box = SKRect.Create(Margin, top, symbolWidth, Height(row));
            top = box.Bottom;
            skia.Canvas.SetMatrix(SKMatrix.CreateScale((float)dpiScale, (float)dpiScale));
            skia.Canvas.DrawText(row.Text, Indent(row), box.MidY + TextSize * 0.36f, SKTextAlign.Left, font, ink);
            row.Symbol?.Invoke(skia.Canvas, box);
        }
        return surface;
    }

    /// <summary>One symbol alone, filling an image of the given size.</summary>
    public static Surface PaintSymbol(LegendRow row, int width, int height, double dpiScale, Color background)
    {
        var surface = new Surface(width, height, background);
        using var skia = surface.OpenSkia();
        skia.Canvas.Scale((float)dpiScale);
        row.Symbol?.Invoke(skia.Canvas, SKRect.Create((float)(width / dpiScale), (float)(height / dpiScale)));
        return surface;
    }

    /// <summary>Another server's legend, at its own size.</summary>
    public static LegendRow Picture(Tile image) => new("", (canvas, box) =>
        {
            using var copy = SKImage.FromPixelCopy(
                new(image.Width, image.Height, SKColorType.Rgba8888, SKAlphaType.Premul),
                MemoryMarshal.AsBytes(image.Samples)
            );
            canvas.DrawImage(copy, box.Left, box.Top, new SKSamplingOptions(SKFilterMode.Linear));
        }) { LeastSize = new(Math.Min(image.Width, 1024), Math.Min(image.Height, 4096)), IsWhole = true };

    /// <summary>A block whose colour goes from <paramref name="top"/> through <paramref name="middle"/> to <paramref name="bottom"/>.</summary>
    public static LegendRow Swatch(string text, Color top, Color middle, Color bottom) => new(text, (canvas, box) =>
        {
            using var shader = SKShader.CreateLinearGradient(
                new(0, box.Top),
                new(0, box.Bottom),
                [top.Skia, middle.Skia, bottom.Skia],
                SKShaderTileMode.Clamp
            );
            using var paint = new SKPaint { Shader = shader };
            canvas.DrawRect(box, paint);
        });

    public static string Quantity(double value, string? unit) =>
        FormattableString
            .Invariant(
                $"{(Math.Abs(value) >= 1000 ? Math.Round(value) : double.Parse(value.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)):0.##########} {unit}"
            )
            .TrimEnd();
}
