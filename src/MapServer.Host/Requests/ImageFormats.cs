using MapServer.Rendering.Encoders;

namespace MapServer.Host.Requests;

/// <summary>The names that requests and files give to image formats.</summary>
internal static class ImageFormats
{
    public static IEnumerable<string> MediaTypes => Enum.GetValues<ImageFormat>().Select(format => format.MediaType());

    /// <summary>Reads a media type, with any parameters, or a file extension.</summary>
    public static ImageFormat Parse(string parameter, string text) =>
        text.Split(';')[0].Trim().ToLowerInvariant() switch
        {
            "image/png8" or "png8" => ImageFormat.Png8,
            "image/png" when AsksForPalette(text) => ImageFormat.Png8,
            "image/vnd.jpeg-png" or "image/jpgpng" => ImageFormat.JpegOrPng,
            "image/png" or "image/png24" or "image/png32" or "png" or "png24" or "png32" => ImageFormat.Png,
            "image/jpeg" or "image/jpg" or "jpeg" or "jpg" => ImageFormat.Jpeg,
            "image/webp" or "webp" => ImageFormat.Webp,
            "image/tiff" or "image/geotiff" or "tif" or "tiff" => ImageFormat.GeoTiff,
            _ => throw RequestException.Invalid(
                parameter,
                $"{RequestException.Quote(text)} is not one of {string.Join(", ", MediaTypes)}.",
                "InvalidFormat"
            ),
        };

    public static string ExtensionOf(ImageFormat format) =>
        format switch
        {
            ImageFormat.Jpeg => "jpg",
            ImageFormat.Webp => "webp",
            ImageFormat.GeoTiff => "tif",
            _ => "png",
        };

    /// <summary>The background of a map. JPEG cannot be transparent, so it always gets the colour.</summary>
    public static Color Background(ImageFormat format, bool transparent, Color color) =>
        transparent && format != ImageFormat.Jpeg ? Color.Transparent : color;

    private static bool AsksForPalette(string mediaType)
    {
        string withoutSpaces = mediaType.Replace(" ", "", StringComparison.Ordinal);
        return withoutSpaces.Contains("mode=8bit", StringComparison.OrdinalIgnoreCase);
    }
}
