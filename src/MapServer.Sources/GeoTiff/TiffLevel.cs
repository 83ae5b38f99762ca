namespace MapServer.Sources.GeoTiff;

/// <summary>One resolution of a TIFF: the full image or an overview, with its mask if it has one.</summary>
internal sealed record TiffLevel(TiffImage Image, TiffImage? Mask)
{
    // Flags of the SubfileType tag.
    private const int OverviewFlag = 1;
    private const int MaskFlag = 4;

    /// <summary>Lists the levels of a file's first page, finest first.</summary>
    /// <param name="directories">All directories of the file.</param>
    /// <param name="external">The directories of its external overviews.</param>
    /// <param name="readExternalMasks">Gives the masks of the full image, if the file holds none itself.</param>
    public static List<TiffLevel> ReadAll(
        List<TiffDirectory> directories,
        IEnumerable<TiffDirectory> external,
        Func<TiffImage, List<TiffImage>> readExternalMasks
    )
    {
        // The first page's overviews and masks end at the next directory that is neither, which starts another page.
        var ofFirstPage = directories.Skip(1).TakeWhile(directory => HasAnyFlag(directory, OverviewFlag | MaskFlag));
        TiffDirectory[] overviewsAndMasks = [.. ofFirstPage, .. external];

        var full = new TiffImage(directories[0]);
        List<TiffImage> images = [full];
        List<TiffImage> masks = [];
        foreach (var directory in overviewsAndMasks)
        {
            var list = HasAnyFlag(directory, MaskFlag) ? masks : images;
            list.Add(new TiffImage(directory));
        }

        if (FindMask(full, masks) is null)
            masks.AddRange(readExternalMasks(full));

        var finestFirst = images
            .Where(image => image.Width <= full.Width && image.BandCount == full.BandCount && image.Type == full.Type)
            .DistinctBy(image => image.Width)
            .OrderByDescending(image => image.Width);

        List<TiffLevel> levels = [];
        foreach (var image in finestFirst)
        {
            var mask = FindMask(image, masks);

            // An overview without its own mask would show what the mask hides.
            if (image == full || mask != null || masks.Count == 0)
                levels.Add(new TiffLevel(image, mask));
        }
        return levels;
    }

    private static bool HasAnyFlag(TiffDirectory directory, int flags) =>
        (directory.Integer(TiffTag.SubfileType) & flags) != 0;

    private static TiffImage? FindMask(TiffImage image, List<TiffImage> masks)
    {
        var mask = masks.Find(candidate => candidate.Width == image.Width && candidate.Height == image.Height);
        if (mask != null && mask.BandCount != 1)
            throw TiffImage.Unsupported("A mask of several bands");
        return mask;
    }
}
