namespace MapServer.Sources.Samples;

/// <summary>
/// The indexes of the bands that make up a picture. In a grey or indexed one, the colours are one band.
/// </summary>
internal readonly record struct PictureBands(int Red, int Green, int Blue, int Alpha)
{
    /// <summary>Stands in place of an index, where there is no such band.</summary>
    public const int None = -1;

    private const int RgbCount = 3;

    public bool IsRgb => Red != Green;

    /// <summary>Whether red, green and blue are the first three bands, in that order.</summary>
    public bool IsRgbInOrder => this is { Red: 0, Green: 1, Blue: 2 };

    public static PictureBands Choose(ColorRole[] roles)
    {
        // A file that holds nothing but alpha is shown as grey.
        int firstColor = Array.FindIndex(roles, role => role != ColorRole.Alpha);
        if (firstColor == None)
            return new PictureBands(Red: 0, Green: 0, Blue: 0, Alpha: None);

        int red = Array.IndexOf(roles, ColorRole.Red);
        int green = Array.IndexOf(roles, ColorRole.Green);
        int blue = Array.IndexOf(roles, ColorRole.Blue);
        int alpha = Array.LastIndexOf(roles, ColorRole.Alpha);
        if (red != None && green != None && blue != None)
            return new PictureBands(red, green, blue, alpha);

        // GDAL marks three plain bands as grey with extras, and everything shows them as red, green and blue.
        bool startsWithThreeColors = roles.Length >= RgbCount && !roles.Take(RgbCount).Contains(ColorRole.Alpha);
        return startsWithThreeColors
            ? new PictureBands(Red: 0, Green: 1, Blue: 2, alpha)
            : new PictureBands(firstColor, firstColor, firstColor, alpha);
    }
}
