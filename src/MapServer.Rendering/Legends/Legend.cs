using System.Globalization;
using System.Runtime.InteropServices;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Fonts;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Views;
using SkiaSharp;

namespace MapServer.Rendering.Legends;

/// <summary>
/// Collects the rows of a legend and paints them one below the other. Symbols touch, so that the rows of a ramp form
/// one bar. Lengths are pixels at scale 1.
/// </summary>
internal static class Legend
{
    private const float Margin = 6;
    private const float LeastRowHeight = 20;
    private const float LeastSymbolWidth = 36;
    private const float TextSize = 12;
    private const float WidestText = 400;

    /// <summary>How far below the middle of a row its text stands, so that capitals look centred.</summary>
    private const float BaselineDrop = TextSize * 0.36f;

    private const int MaxRows = 200;
    private const int WidestPicture = 1024;
    private const int TallestPicture = 4096;

    /// <summary>
    /// Gives the rows of some layers, topmost first. Several layers each get their title as a heading.
    /// </summary>
    /// <param name="withBareTitles">Whether a layer without symbols, such as imagery, is named all the same.</param>
    /// <exception cref="LayerException">A source failed.</exception>
    public static async ValueTask<List<LegendRow>> LoadAsync(
        IReadOnlyList<ViewLayer> layers,
        double? scale,
        bool withBareTitles,
        RequestScope scope
    )
    {
        List<LegendRow> rows = [];
        foreach (var layer in layers.Reverse())
        {
            if (scale != null && !layer.Scales.Contains(scale.Value))
                continue;

            var layerRows = await LoadRowsAsync(layer, scale, scope);
            string title = layer.Title ?? layer.Name;
            if (IsOneUnnamedSymbol(layerRows, title))
            {
                rows.Add(layerRows[0] with { Text = title });
                continue;
            }

            bool isBareTitle = layerRows.Count == 0 && withBareTitles;
            bool isHeading = layerRows.Count > 0 && layers.Count > 1;
            if (isBareTitle || isHeading)
                rows.Add(new LegendRow(title, Symbol: null));
            rows.AddRange(layerRows);
        }
        return rows;
    }

    public static Surface Paint(IReadOnlyList<LegendRow> rows, double dpiScale, Color background)
    {
        rows = CutToLimit(rows);
        using var font = new SKFont(Font.Regular.Typeface, TextSize);
        using var ink = new SKPaint { Color = new SKColor(34, 34, 34), IsAntialias = true };

        // A picture of a complete legend has no text beside it, so it does not widen the column of symbols.
        var symbolWidths = rows.Select(row => row.IsCompleteLegend ? 0 : row.LeastSize.Width);
        float symbolWidth = symbolWidths.Append(LeastSymbolWidth).Max();
        var textEnds = rows.Select(row =>
            TextStart(row, symbolWidth) + Math.Min(WidestText, font.MeasureText(row.Text))
        );
        float width = textEnds.DefaultIfEmpty().Max() + Margin;
        float height = rows.Sum(HeightOf) + 2 * Margin;
        var surface = new Surface(
            (int)Math.Ceiling(width * dpiScale),
            (int)Math.Ceiling(height * dpiScale),
            background
        );

        using var skia = surface.OpenSkia();
        var canvas = skia.Canvas;
        float top = Margin;
        foreach (var row in rows)
        {
            var symbolBox = SKRect.Create(Margin, top, symbolWidth, HeightOf(row));
            float baseline = symbolBox.MidY + BaselineDrop;
            canvas.SetMatrix(SKMatrix.CreateScale((float)dpiScale, (float)dpiScale));
            canvas.DrawText(row.Text, TextStart(row, symbolWidth), baseline, SKTextAlign.Left, font, ink);
            row.Symbol?.Invoke(canvas, symbolBox);
            top = symbolBox.Bottom;
        }
        return surface;
    }

    /// <summary>Paints one symbol alone, filling an image of the given size.</summary>
    public static Surface PaintSymbol(LegendRow row, int width, int height, double dpiScale, Color background)
    {
        var surface = new Surface(width, height, background);
        using var skia = surface.OpenSkia();
        skia.Canvas.Scale((float)dpiScale);
        row.Symbol?.Invoke(skia.Canvas, SKRect.Create((float)(width / dpiScale), (float)(height / dpiScale)));
        return surface;
    }

    /// <summary>Makes a row of another server's legend, shown at its own size.</summary>
    public static LegendRow Picture(Tile image)
    {
        var size = new SKSize(Math.Min(image.Width, WidestPicture), Math.Min(image.Height, TallestPicture));
        return new LegendRow("", Draw) { LeastSize = size, IsCompleteLegend = true };

        void Draw(SKCanvas canvas, SKRect box)
        {
            var layout = new SKImageInfo(image.Width, image.Height, SKColorType.Rgba8888, SKAlphaType.Premul);
            using var copy = SKImage.FromPixelCopy(layout, MemoryMarshal.AsBytes(image.Samples));
            canvas.DrawImage(copy, box.Left, box.Top, new SKSamplingOptions(SKFilterMode.Linear));
        }
    }

    /// <summary>Makes a row whose symbol is a block with a gradient through three colours.</summary>
    public static LegendRow Swatch(string text, Color top, Color middle, Color bottom)
    {
        return new LegendRow(text, Draw);

        void Draw(SKCanvas canvas, SKRect box)
        {
            var start = new SKPoint(0, box.Top);
            var end = new SKPoint(0, box.Bottom);
            SKColor[] colors = [top.Skia, middle.Skia, bottom.Skia];
            using var shader = SKShader.CreateLinearGradient(start, end, colors, SKShaderTileMode.Clamp);
            using var paint = new SKPaint { Shader = shader };
            canvas.DrawRect(box, paint);
        }
    }

    /// <summary>Writes a value with its unit: to four significant digits, or as a whole number from 1000 on.</summary>
    public static string FormatQuantity(double value, string? unit)
    {
        double rounded = Math.Abs(value) >= 1000 ? Math.Round(value) : ToFourDigits(value);
        return FormattableString.Invariant($"{rounded:0.##########} {unit}").TrimEnd();
    }

    private static double ToFourDigits(double value) =>
        double.Parse(value.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private static async ValueTask<IReadOnlyList<LegendRow>> LoadRowsAsync(
        ViewLayer layer,
        double? scale,
        RequestScope scope
    )
    {
        try
        {
            return await layer.Painter.LoadLegendAsync(layer, scale, scope);
        }
        catch (SourceException cause)
        {
            throw new LayerException(layer.Name, cause);
        }
    }

    /// <summary>
    /// Whether a layer has a single symbol, with no words beyond its title, so that one row says it all.
    /// </summary>
    private static bool IsOneUnnamedSymbol(IReadOnlyList<LegendRow> rows, string title)
    {
        if (rows.Count != 1 || rows[0].IsCompleteLegend)
            return false;
        return rows[0].Text == "" || rows[0].Text == title;
    }

    private static IReadOnlyList<LegendRow> CutToLimit(IReadOnlyList<LegendRow> rows)
    {
        if (rows.Count <= MaxRows)
            return rows;

        int shown = MaxRows - 1;
        return [.. rows.Take(shown), new LegendRow($"and {rows.Count - shown} more", Symbol: null)];
    }

    private static float TextStart(LegendRow row, float symbolWidth)
    {
        if (row.Symbol is null)
            return Margin;
        return Margin + (row.IsCompleteLegend ? row.LeastSize.Width : symbolWidth + Margin);
    }

    private static float HeightOf(LegendRow row) => Math.Max(LeastRowHeight, row.LeastSize.Height);
}
