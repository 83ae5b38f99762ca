using MapServer.Rendering.Features;

namespace MapServer.Host.Layers;

/// <summary>Works out the boxes that are advertised for a layer.</summary>
internal static class LayerBounds
{
    private const double MercatorMaxLatitude = 85.0511287798066;
    private const double AreaOfUseMarginDegrees = 15;
    private const double LonePointMarginMetres = 1000;

    /// <summary>
    /// The margin leaves room for symbols on any map that shows the data at least this many pixels across.
    /// </summary>
    private const double UsualSidePixels = 256;

    /// <summary>
    /// A layer's <c>maxScale</c> may widen the margin for maps that show the data smaller, down to this many pixels
    /// across.
    /// </summary>
    private const double SmallestSidePixels = 16;

    /// <summary>By how much of the world's width rounding may put data past the world's edge.</summary>
    private const double WorldEdgeTolerance = 1e-9;

    /// <summary>The box around all the layers in a CRS.</summary>
    public static Box UnionOf(IEnumerable<Layer> layers, Crs crs)
    {
        var union = Box.Empty;
        foreach (var layer in layers)
            union = union.Union(layer.BoundsIn(crs));
        return union;
    }

    /// <summary>The extent of a source, with room for symbols if it holds features that do not move.</summary>
    public static GeoExtent ExtentOf(DataSource source, IReadOnlyList<LayerStyle> styles, double? maxScale)
    {
        if (source is not FeatureSource || source is LiveSource)
            return source.Extent;

        var padded = Extents.ToGeographic(source.Crs, WithRoomForSymbols(source, styles, maxScale));
        return padded?.Union(source.Extent) ?? source.Extent;
    }

    /// <summary>The bounds of a source in its own system, with a margin for the symbols of its features.</summary>
    public static Box WithRoomForSymbols(DataSource source, IReadOnlyList<LayerStyle> styles, double? maxScale)
    {
        var bounds = source.Bounds;
        if (source is not FeatureSource || bounds.IsEmpty)
            return bounds;

        double margin = MarginAround(bounds, source.Crs, styles, maxScale);
        var padded = bounds.Inflate(margin, margin);
        if (source.Crs.WorldWidth is not { } worldWidth)
            return padded;

        // The margin must not take the box past the east or west edge of the world, unless the data itself goes there.
        // The height of this box is only meant to be ample.
        var world = new Box(-worldWidth / 2, -worldWidth, worldWidth / 2, worldWidth);
        bool isWithinWorld = world.Inflate(worldWidth * WorldEdgeTolerance, 0).Contains(bounds);
        return isWithinWorld ? padded.Intersect(world) : padded;
    }

    /// <summary>
    /// The box around an extent in a CRS. Far from where it is meant for, a projection stretches the box of a global
    /// layer beyond all use, so only the part near that area counts, if there is such a part.
    /// </summary>
    public static Box Project(GeoExtent extent, Crs crs)
    {
        var usefulPart = extent.Intersect(UsefulAreaOf(crs)) ?? extent;
        return Extents.FromGeographic(crs, usefulPart);
    }

    /// <summary>
    /// The area worth projecting: a system's area of use with a margin or, if the system wraps around the world, all
    /// longitudes and at least the latitudes of Web Mercator.
    /// </summary>
    private static GeoExtent UsefulAreaOf(Crs crs)
    {
        if (crs.WorldWidth is null)
            return crs.AreaOfUse.Inflate(AreaOfUseMarginDegrees, AreaOfUseMarginDegrees);

        double south = Math.Min(-MercatorMaxLatitude, crs.AreaOfUse.South);
        double north = Math.Max(MercatorMaxLatitude, crs.AreaOfUse.North);
        return new GeoExtent(west: -180, south, east: 180, north);
    }

    /// <summary>How far symbols reach, in the system's units, at the smallest scale that is provided for.</summary>
    private static double MarginAround(Box bounds, Crs crs, IReadOnlyList<LayerStyle> styles, double? maxScale)
    {
        double unitsPerMetre = 1 / crs.MetresPerUnit;
        double longerSide = Math.Max(bounds.Width, bounds.Height);
        double reachPixels = styles.Max(style => style.Painter.Reach);
        if (longerSide == 0)
            return LonePointMarginMetres * unitsPerMetre;

        double unitsPerPixelAtMaxScale = maxScale.GetValueOrDefault() * Viewport.PixelMetres * unitsPerMetre;
        double cappedUnitsPerPixel = Math.Min(longerSide / SmallestSidePixels, unitsPerPixelAtMaxScale);
        double coarsestUnitsPerPixel = Math.Max(longerSide / UsualSidePixels, cappedUnitsPerPixel);
        return reachPixels * coarsestUnitsPerPixel;
    }
}
