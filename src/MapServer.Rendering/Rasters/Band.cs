namespace MapServer.Rendering.Rasters;

/// <summary>One of the values that a raster has for each pixel.</summary>
internal sealed record Band(string Name, string? Unit = null)
{
    /// <summary>The bands of a picture: red, green, blue and alpha.</summary>
    public static IReadOnlyList<Band> OfPicture { get; } = [new("band1"), new("band2"), new("band3"), new("band4")];

    /// <summary>Whether the band is a quantity of its own, which makes no colour with the bands beside it.</summary>
    public bool StandsAlone { get; init; }

    /// <summary>For an alpha band: the value that its type has for an opaque pixel. Null for any other band.</summary>
    public double? OpaqueValue { get; init; }

    /// <summary>
    /// 0 for red, 1 for green and 2 for blue, in a raster whose first three bands are not just these.
    /// </summary>
    public int? Channel { get; init; }
}
