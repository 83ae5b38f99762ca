using MapServer.Rendering.Pixels;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>Reads masks that are TIFF images: within a GeoTIFF, or in the <c>.msk</c> beside any raster.</summary>
internal static class TiffMasks
{
    /// <summary>The note without which GDAL does not take a <c>.msk</c> for a mask.</summary>
    private const string FlagsNote = "INTERNAL_MASK_FLAGS_1";

    /// <summary>
    /// Lists the images of an external mask, finest first. One that does not fit gives a warning, and none.
    /// </summary>
    /// <param name="files">The <c>.msk</c> and then its <c>.ovr</c>, as far as they exist.</param>
    public static List<TiffImage> ReadExternal(List<ByteSource> files, int width, int height, SourceContext context)
    {
        if (files.Count == 0)
            return [];

        try
        {
            List<TiffDirectory> directories = [.. files.SelectMany(TiffDirectory.ReadAll)];
            List<TiffImage> images = [.. directories.Select(directory => new TiffImage(directory))];
            Validate(directories[0], images[0], width, height);
            return images;
        }
        catch (SourceException error)
        {
            context.Warn(
                $"The external mask (.msk) is not applied. {error.Message} "
                    + "Remove it, or write the raster anew with gdal_translate -of COG -mask mask,1."
            );
            return [];
        }
    }

    /// <summary>Reads a window of a mask, whatever the size of the mask's own tiles.</summary>
    public static async ValueTask<MaskRows> ReadAsync(TiffImage mask, PixelRect window, CancellationToken cancellation)
    {
        var (firstColumn, skippedPixels) = Math.DivRem(window.X, mask.TileWidth);
        if (skippedPixels == 0 && window.Width <= mask.TileWidth)
            return await ReadColumnAsync(firstColumn);

        byte[][] rows = [.. Enumerable.Range(0, window.Height).Select(_ => new byte[window.Width])];
        int right = window.X + window.Width;
        for (int column = firstColumn; column * mask.TileWidth < right; column++)
        {
            var part = await ReadColumnAsync(column);
            int left = column * mask.TileWidth;
            int end = Math.Min(right, left + mask.TileWidth);
            for (int y = 0; y < rows.Length; y++)
            {
                for (int x = Math.Max(left, window.X); x < end; x++)
                    rows[y][x - window.X] = part.Hides(x - left, y) ? byte.MinValue : byte.MaxValue;
            }
        }
        return new MaskRows([.. rows], SampleType.Byte);

        async ValueTask<MaskRows> ReadColumnAsync(int column)
        {
            var stored = await mask.ReadRowsAsync(column, window.Y, window.Height, plane: 0, cancellation);
            return new MaskRows(stored, mask.Type);
        }
    }

    private static void Validate(TiffDirectory directory, TiffImage mask, int width, int height)
    {
        if (TiffBands.ReadNotes(directory, aux: null).FileItem(FlagsNote) is null)
            throw new SourceException("It is not marked as a mask, so GDAL ignores it too.");
        if (mask.Width != width || mask.Height != height)
            throw new SourceException($"It has {mask.Width} x {mask.Height} pixels, not {width} x {height}.");
        if (mask.BandCount != 1)
            throw new SourceException("It masks each band on its own.");
    }
}
