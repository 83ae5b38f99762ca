namespace MapServer.Geodesy;

/// <summary>Carries areas between a CRS and WGS 84 degrees, minding poles, horizons and the antimeridian.</summary>
public static class Extents
{
    private const int Steps = 16;

    /// <summary>The part of the Earth that a box shows, or null if it shows none.</summary>
    public static GeoExtent? ToGeographic(Crs crs, Box box)
    {
        if (crs.Equals(Crs.Wgs84))
            return box.MinY > 90 || box.MaxY < -90 ? null : GeoExtent.Of(box);

        var points = Sample(Transform.Between(crs, Crs.Wgs84), box);
        var fromWgs84 = Transform.Between(Crs.Wgs84, crs);
        if (points.Count == 0)
        {
            // The whole Earth may be a speck between the samples.
            var earth = Box.Around([.. Sample(fromWgs84, GeoExtent.World.Unwrapped)]);
            var shared = earth.Intersect(box);
            return shared.IsEmpty || shared == box ? null : ToGeographic(crs, shared);
        }

        var bounds = Box.Around([.. points]);
        bool HoldsPole(double latitude) =>
            fromWgs84.Apply(new Xy(0, latitude)) is var pole
            && box.Contains(pole)
            && (fromWgs84.Apply(new Xy(90, latitude)) - pole).Length * crs.MetresPerUnit < 1;
        bool north = HoldsPole(90),
            south = HoldsPole(-90);
        if (north || south || box.Width >= crs.WorldWidth)
            return new(-180, south ? -90 : bounds.MinY, 180, north ? 90 : bounds.MaxY);

        // The longitudes in use are the circle less its widest gap. A gap that sampling alone explains is no gap.
        double[] longitudes = [.. points.Select(point => point.X).Order()];
        double west = longitudes[0],
            east = longitudes[^1],
            gap = west + 360 - east;
        for (int i = 1; i < longitudes.Length; i++)
        {
            if (longitudes[i] - longitudes[i - 1] > gap)
                (gap, west, east) = (longitudes[i] - longitudes[i - 1], longitudes[i], longitudes[i - 1]);
        }
        return gap < 1.5 * 360 / Steps
            ? new(-180, bounds.MinY, 180, bounds.MaxY)
            : new(west, bounds.MinY, east, bounds.MaxY);
    }

    /// <summary>The box around the part of an area that a CRS can show; empty if it can show none.</summary>
    public static Box FromGeographic(Crs crs, GeoExtent extent)
    {
        var transform = Transform.Between(Crs.Wgs84, crs);
        return extent.Parts.Aggregate(Box.Empty, (all, part) => all.Union(Box.Around([.. Sample(transform, part)])));
    }

    /// <summary>Boxes in <paramref name="target"/> that hold all that a box of another system shows of some data.</summary>
    /// <param name="bounds">Around the data, which may lie in any copy of a world that repeats.</param>
    internal static Box[] Cover(Crs crs, Box box, Crs target, Box bounds, GeoExtent extent)
    {
        Box[] parts = [box];
        if (!crs.Equals(target))
        {
            if (Corners(crs, box) is not { } shown)
            {
                if (ToGeographic(crs, box) is not { } sampled)
                    return [];
                shown = sampled.Inflate(sampled.Unwrapped.Width / Steps, sampled.Unwrapped.Height / Steps);
            }
            if (target.Equals(Crs.Wgs84))
            {
                parts = [shown.Unwrapped];
            }
            else if (shown.Intersect(extent.Inflate(1, 1)) is not { } shared)
            {
                return [];
            }
            else
            {
                parts =
                [
                    .. shared
                        .Parts.Select(part => FromGeographic(target, GeoExtent.Of(part)))
                        .Select(part => part.Inflate(part.Width / Steps, part.Height / Steps)),
                ];
            }
        }
        if (target.WorldWidth is not { } world)
            return parts;
        return
        [
            .. parts
                .Where(part => !part.IsEmpty)
                .SelectMany(part =>
                    part.Width >= world
                        ? [part with { MinX = bounds.MinX - world, MaxX = bounds.MaxX + world }]
                        : Enumerable
                            .Range(0, 3)
                            .Select(turn =>
                                part.Offset(world * (Math.Ceiling((bounds.MinX - part.MaxX) / world) + turn), 0)
                            )
                            .Where((copy, turn) => turn == 0 || copy.MinX <= bounds.MaxX)
                ),
        ];
    }

    /// <summary>The area of a box in a system whose meridians and parallels are its axes; null if two corners do not tell.</summary>
    private static GeoExtent? Corners(Crs crs, Box box)
    {
        if (crs.WorldWidth is not { } world)
            return null;
        var transform = Transform.Between(crs, Crs.Wgs84);
        Xy low = transform.Apply(box.At(0, 0)),
            high = transform.Apply(box.At(1, 1));
        return low.IsFinite && high.IsFinite && !crs.Datum.NeedsShiftTo(Crs.Wgs84.Datum)
            ? new(low.X, low.Y, low.X + 360 * box.Width / world, high.Y)
            : null;
    }

    /// <summary>Transforms a lattice over the box, its outline more densely, and the points where the lattice leaves the domain.</summary>
    private static List<Xy> Sample(Transform transform, Box box)
    {
        var points = new List<Xy>();
        for (int line = 0; line <= Steps; line++)
        {
            double share = (double)line / Steps;
            int steps = line is 0 or Steps ? Steps * 4 : Steps;
            Walk(box.At(0, share), box.At(1, share), steps);
            Walk(box.At(share, 0), box.At(share, 1), steps);
        }
        return points;

        void Walk(Xy start, Xy end, int steps)
        {
            Xy previous = default;
            bool wasValid = false;
            for (int i = 0; i <= steps; i++)
            {
                Xy input = i == steps ? end : start + (end - start) * ((double)i / steps),
                    output = transform.Apply(input);
                if (output.IsFinite)
                    points.Add(output);
                if (i > 0 && output.IsFinite != wasValid)
                    points.Add(transform.Apply(wasValid ? LastValid(previous, input) : LastValid(input, previous)));
                (previous, wasValid) = (input, output.IsFinite);
            }
        }

        Xy LastValid(Xy inside, Xy outside)
        {
            for (int i = 0; i < 24; i++)
            {
                var middle = (inside + outside) * 0.5;
                if (transform.Apply(middle).IsFinite)
                    inside = middle;
                else
                    outside = middle;
            }
            return inside;
        }
    }
}
