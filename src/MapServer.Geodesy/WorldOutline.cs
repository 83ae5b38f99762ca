namespace MapServer.Geodesy;

/// <summary>The edge of a system's map: its horizon, or the line along which it cuts the globe open. Thread-safe.</summary>
internal sealed class WorldOutline
{
    private const int Steps = 1440;

    /// <summary>Where a map that never ends is taken to end, in metres from its middle.</summary>
    private const double Farthest = 1e10;

    private readonly Xy[] _ring;

    public WorldOutline(Crs crs)
    {
        double meridian = crs.IsGeographic ? crs.Definition.PrimeMeridian : crs.Definition.Setup.Longitude;
        Xy At(double longitude, double latitude) => crs.FromRadians(new(meridian + longitude, latitude));
        bool IsCutAt(double latitude) =>
            (At(Math.PI, latitude) - At(-Math.PI, latitude)).Length * crs.MetresPerUnit > 1;
        bool isCut = IsCutAt(0.7) && IsCutAt(-0.7);
        Middle = At(0, isCut ? 0 : crs.Definition.Setup.Latitude) is { IsFinite: true } origin
            ? origin
            : Transform.Between(Crs.Wgs84, crs).Apply(crs.AreaOfUse.Unwrapped.Center);

        List<Xy> ring = [];
        if (isCut)
        {
            double Pole(double side) =>
                side * (At(0, side * Angles.HalfPi).IsFinite ? Angles.HalfPi : Angles.HalfPi - 1e-4);
            Xy[] corners =
            [
                new(-Math.PI, Pole(-1)),
                new(Math.PI, Pole(-1)),
                new(Math.PI, Pole(1)),
                new(-Math.PI, Pole(1)),
            ];
            for (int i = 0; i < 4 * Steps / 2; i++)
            {
                var (side, step) = Math.DivRem(i, Steps / 2);
                var lonLat = corners[side] + (corners[(side + 1) % 4] - corners[side]) * (2.0 * step / Steps);
                if (At(lonLat.X, lonLat.Y) is { IsFinite: true } point)
                    ring.Add(point);
            }
        }
        else
        {
            for (int i = 0; i < Steps; i++)
                ring.Add(LastValid(crs, new(double.CosPi(2.0 * i / Steps), double.SinPi(2.0 * i / Steps))));
        }
        _ring = [.. ring, ring[0]];

        // Scattered so that no coast runs near two of them, and near enough to the middle to be on the map.
        double reach = Math.Min(_ring.Min(point => (point - Middle).Length), 5e6 / crs.MetresPerUnit);
        Probes =
        [
            .. ((Xy[])[new(0.413, 0.127), new(-0.291, 0.371), new(-0.117, -0.457)]).Select(offset =>
                Middle + offset * reach
            ),
        ];
    }

    public Xy Middle { get; }

    /// <summary>Closed.</summary>
    public ReadOnlySpan<Xy> Ring => _ring;

    /// <summary>Three points on the map, for telling the inside of a ring from its outside.</summary>
    public IReadOnlyList<Xy> Probes { get; }

    /// <summary>Adds the points between two places where a line leaves the map and comes back, the shorter way around.</summary>
    public void Walk(Xy from, Xy to, List<Xy> path)
    {
        var (start, end, count) = (Nearest(from), Nearest(to), _ring.Length - 1);
        if ((to - from).Length <= start.Distance + end.Distance)
            return;
        int forward = (end.Edge - start.Edge + count) % count;
        if (forward <= count / 2)
        {
            for (int i = 1; i <= forward; i++)
                path.Add(_ring[(start.Edge + i) % count]);
        }
        else
        {
            for (int i = 0; i < count - forward; i++)
                path.Add(_ring[(start.Edge - i + count) % count]);
        }
    }

    private (int Edge, double Distance) Nearest(Xy point)
    {
        (int Edge, double Distance) best = (0, double.MaxValue);
        for (int i = 0; i < _ring.Length - 1; i++)
        {
            if (point.DistanceTo(_ring[i], _ring[i + 1]) is var distance && distance < best.Distance)
                best = (i, distance);
        }
        return best;
    }

    private Xy LastValid(Crs crs, Xy direction)
    {
        bool IsValid(double metres) => crs.ToRadians(Middle + direction * (metres / crs.MetresPerUnit)).IsFinite;
        double inside = 0,
            outside = 1e5;
        for (; outside < Farthest && IsValid(outside); outside *= 2)
            inside = outside;
        for (int i = 0; i < 24; i++)
        {
            double middle = (inside + outside) / 2;
            if (IsValid(middle))
                inside = middle;
            else
                outside = middle;
        }
        return Middle + direction * (inside / crs.MetresPerUnit);
    }
}
