namespace MapServer.Geodesy;

/// <summary>Carries areas between a CRS and WGS 84 degrees, minding poles, horizons and the antimeridian.</summary>
public static class Extents
{
    /// <summary>
    /// The narrowest gap between sampled longitudes that counts as real. It is half as wide again as the spacing of
    /// the samples on a map of the whole world.
    /// </summary>
    private const double MinGapDegrees = 1.5 * 360 / BoxSampler.Steps;

    /// <summary>A transform counts as linear if it bends a box by at most this share, well within the margin.</summary>
    private const double LinearWithinShare = 0.25 / BoxSampler.Steps;

    private const double SmallBoxMetres = 100_000;
    private const double SamePointMetres = 1;
    private const double DataMarginDegrees = 1;
    private const int MaxWorldCopies = 3;

    /// <summary>Within this many degrees, a box bulges by only metres between its corners and its middle.</summary>
    private const double SmallBoxDegrees = 0.5;

    /// <summary>The part of the Earth that a box shows, or null if it shows none.</summary>
    public static GeoExtent? ToGeographic(Crs crs, Box box)
    {
        if (crs.Equals(Crs.Wgs84))
        {
            bool isBeyondPole = box.MinY > 90 || box.MaxY < -90;
            return isBeyondPole ? null : GeoExtent.Of(box);
        }

        var points = BoxSampler.Sample(Transform.Between(crs, Crs.Wgs84), box);
        var fromWgs84 = Transform.Between(Crs.Wgs84, crs);
        if (points.Count == 0)
        {
            // The whole Earth may be a speck between the samples, so try again with the part of the box around it.
            var earth = BoxSampler.Bounds(fromWgs84, GeoExtent.World.Unwrapped);
            var shared = earth.Intersect(box);
            bool isWorthRetrying = !shared.IsEmpty && shared != box;
            return isWorthRetrying ? ToGeographic(crs, shared) : null;
        }

        var bounds = Box.Around([.. points]);
        bool holdsNorthPole = HoldsPole(box, fromWgs84, latitude: 90);
        bool holdsSouthPole = HoldsPole(box, fromWgs84, latitude: -90);
        double south = holdsSouthPole ? -90 : bounds.MinY;
        double north = holdsNorthPole ? 90 : bounds.MaxY;
        if (holdsNorthPole || holdsSouthPole || box.Width >= crs.WorldWidth)
            return new GeoExtent(west: -180, south, east: 180, north);

        var (west, east) = LongitudeRange(points);
        return new GeoExtent(west, south, east, north);
    }

    /// <summary>The box around the part of an area that a CRS can show; empty if it can show none.</summary>
    public static Box FromGeographic(Crs crs, GeoExtent extent)
    {
        var transform = Transform.Between(Crs.Wgs84, crs);
        var bounds = Box.Empty;
        foreach (var part in extent.Parts)
            bounds = bounds.Union(BoxSampler.Bounds(transform, part));
        return bounds;
    }

    /// <summary>
    /// Finds the area of a small box from nine points, where <see cref="ToGeographic"/> takes hundreds. Gives null if
    /// the box is not small, or if it meets a pole, the antimeridian or the edge of the world.
    /// </summary>
    internal static GeoExtent? OfSmallBox(Crs crs, Box box)
    {
        var toWgs84 = Transform.Between(crs, Crs.Wgs84);
        var bounds = Box.Empty;
        ReadOnlySpan<double> shares = [0, 0.5, 1];
        foreach (double shareX in shares)
        {
            foreach (double shareY in shares)
            {
                var point = toWgs84.Apply(box.At(shareX, shareY));
                if (!point.IsFinite || Math.Abs(point.Y) > 90)
                    return null;
                bounds = bounds.Union(Box.Around(point));
            }
        }

        // The points of a box that is whole worlds wide may all have the same longitude.
        bool spansWorld = box.Width >= crs.WorldWidth;
        bool isSmall = !spansWorld && bounds.Width < SmallBoxDegrees && bounds.Height < SmallBoxDegrees;
        return isSmall ? GeoExtent.Of(bounds) : null;
    }

    /// <summary>Gives boxes in the system of some data that hold all of the data that a view shows.</summary>
    /// <param name="crs">The system of the view.</param>
    /// <param name="box">The bounds of the view.</param>
    /// <param name="target">The system of the data.</param>
    /// <param name="bounds">The bounds of the data, which may lie in any copy of a world that repeats.</param>
    /// <param name="extent">The area of the data in degrees.</param>
    internal static Box[] Cover(Crs crs, Box box, Crs target, Box bounds, GeoExtent extent)
    {
        Box[] parts = crs.Equals(target) ? [box] : Reproject(crs, box, target, extent);
        if (target.WorldWidth is not { } worldWidth)
            return parts;

        var copies = new List<Box>();
        foreach (var part in parts)
        {
            if (!part.IsEmpty)
                AddCopiesOverData(part, bounds, worldWidth, copies);
        }
        return [.. copies];
    }

    /// <summary>Whether a pole lies in a box, in a system that maps the pole to a point and not to a line.</summary>
    private static bool HoldsPole(Box box, Transform fromWgs84, double latitude)
    {
        var pole = fromWgs84.Apply(new Xy(0, latitude));
        if (!box.Contains(pole))
            return false;

        var poleOnOtherMeridian = fromWgs84.Apply(new Xy(90, latitude));
        return (poleOnOtherMeridian - pole).Length * fromWgs84.Target.MetresPerUnit < SamePointMetres;
    }

    /// <summary>The longitudes that some points span: the full circle, less the widest gap between them.</summary>
    private static (double West, double East) LongitudeRange(List<Xy> points)
    {
        double[] longitudes = [.. points.Select(point => point.X).Order()];

        // Start with the gap across the antimeridian.
        double west = longitudes[0];
        double east = longitudes[^1];
        double widestGap = west + 360 - east;
        for (int i = 1; i < longitudes.Length; i++)
        {
            double gap = longitudes[i] - longitudes[i - 1];
            if (gap > widestGap)
            {
                widestGap = gap;
                west = longitudes[i];
                east = longitudes[i - 1];
            }
        }
        return widestGap < MinGapDegrees ? (-180, 180) : (west, east);
    }

    /// <summary>Converts the part of a box that is near the data to the data's system, by way of degrees.</summary>
    private static Box[] Reproject(Crs crs, Box box, Crs target, GeoExtent dataExtent)
    {
        if (BoundsIfNearlyLinear(crs, box, target) is { } bounds)
            return [WithSamplingMargin(bounds)];

        var shownArea = AreaFromCorners(crs, box) ?? AreaFromSamples(crs, box);
        if (shownArea is not { } shown)
            return [];
        if (target.Equals(Crs.Wgs84))
            return [shown.Unwrapped];
        if (shown.Intersect(dataExtent.Inflate(DataMarginDegrees, DataMarginDegrees)) is not { } shared)
            return [];

        return [.. shared.Parts.Select(part => WithSamplingMargin(FromGeographic(target, GeoExtent.Of(part))))];
    }

    /// <summary>
    /// Finds where a small box lands from nine points, which suffices if they keep their places relative to each other.
    /// Gives null for a large box, and for one that is bent, broken or partly off the map.
    /// </summary>
    private static Box? BoundsIfNearlyLinear(Crs crs, Box box, Crs target)
    {
        if (Math.Max(box.Width, box.Height) * crs.MetresPerUnit > SmallBoxMetres)
            return null;

        var transform = Transform.Between(crs, target);
        var origin = transform.Apply(box.At(0, 0));
        var linear = new Affine(origin, transform.Apply(box.At(1, 0)) - origin, transform.Apply(box.At(0, 1)) - origin);
        var bounds = linear.Apply(new Box(0, 0, 1, 1));
        double allowedMiss = Math.Min(bounds.Width, bounds.Height) * LinearWithinShare;
        ReadOnlySpan<Xy> checks = [new(0.5, 0), new(0, 0.5), new(0.5, 0.5), new(1, 0.5), new(0.5, 1), new(1, 1)];
        foreach (var share in checks)
        {
            double miss = (transform.Apply(box.At(share.X, share.Y)) - linear.Apply(share)).Length;
            bool isClose = miss < allowedMiss;
            if (!isClose)
                return null;
        }

        // Far outside its area of use, a projection can give the positions of places elsewhere.
        var center = Transform.Between(target, crs).Apply(bounds.Center);
        return box.Contains(center) ? bounds : null;
    }

    /// <summary>
    /// Finds the area of a box from two opposite corners, which suffices in a geographic or cylindrical system. Gives
    /// null for any other system, for one that needs a datum shift, and if a corner is off the map.
    /// </summary>
    private static GeoExtent? AreaFromCorners(Crs crs, Box box)
    {
        if (crs.WorldWidth is not { } worldWidth || crs.HasRotatedPole)
            return null;

        var toWgs84 = Transform.Between(crs, Crs.Wgs84);
        Xy southWest = toWgs84.Apply(box.At(0, 0));
        Xy northEast = toWgs84.Apply(box.At(1, 1));
        if (!southWest.IsFinite || !northEast.IsFinite || crs.Datum.NeedsShiftTo(Crs.Wgs84.Datum))
            return null;

        double east = southWest.X + 360 * box.Width / worldWidth;
        return new GeoExtent(southWest.X, southWest.Y, east, northEast.Y);
    }

    private static GeoExtent? AreaFromSamples(Crs crs, Box box) =>
        ToGeographic(crs, box) is { } area ? GeoExtent.Of(WithSamplingMargin(area.Unwrapped)) : null;

    /// <summary>Widens a box that was found by sampling, to hold what may bulge out between the samples.</summary>
    private static Box WithSamplingMargin(Box box) =>
        box.Inflate(box.Width / BoxSampler.Steps, box.Height / BoxSampler.Steps);

    /// <summary>Moves a box by whole worlds, to each place where it may meet the data.</summary>
    private static void AddCopiesOverData(Box box, Box dataBounds, double worldWidth, List<Box> copies)
    {
        if (box.Width >= worldWidth)
        {
            copies.Add(box with { MinX = dataBounds.MinX - worldWidth, MaxX = dataBounds.MaxX + worldWidth });
            return;
        }

        // The first copy is the westernmost one that does not end before the data starts. It is always added.
        double firstWorld = Math.Ceiling((dataBounds.MinX - box.MaxX) / worldWidth);
        for (int i = 0; i < MaxWorldCopies; i++)
        {
            var copy = box.Offset(worldWidth * (firstWorld + i), 0);
            bool startsBeforeDataEnds = copy.MinX <= dataBounds.MaxX;
            if (i == 0 || startsBeforeDataEnds)
                copies.Add(copy);
        }
    }
}
