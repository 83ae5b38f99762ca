using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy;

/// <summary>
/// The edge of a system's map: its horizon, or the line along which it cuts the globe open. Thread-safe.
/// </summary>
internal sealed class WorldOutline
{
    private const int HorizonPoints = 1440;
    private const int PointsPerCutSide = 720;
    private const int Bisections = 24;

    /// <summary>The latitude, north and south, at which a map is tested for a cut: about 40 degrees.</summary>
    private const double CutTestLatitude = 0.7;

    private const double SamePointMetres = 1;

    /// <summary>How far the outline stays from a pole that the map cannot show.</summary>
    private const double PoleMarginRadians = 1e-4;

    /// <summary>The distance from the middle at which the search for the horizon starts.</summary>
    private const double FirstHorizonGuessMetres = 1e5;

    /// <summary>The distance from the middle at which a map that never ends is taken to end.</summary>
    private const double MaxHorizonMetres = 1e10;

    private const double MaxProbeRadiusMetres = 5e6;

    /// <summary>
    /// Where the probes lie, as fractions of a radius around the middle. They are scattered so that no coast runs near
    /// two of them, and near enough to the middle to be on the map.
    /// </summary>
    private static readonly Xy[] ProbeOffsets = [new(0.413, 0.127), new(-0.291, 0.371), new(-0.117, -0.457)];

    private readonly Crs _crs;
    private readonly double _centralMeridian;
    private readonly Xy[] _ring;

    public WorldOutline(Crs crs)
    {
        _crs = crs;
        _centralMeridian = crs.IsGeographic ? crs.Definition.PrimeMeridian : crs.Definition.Setup.Longitude;

        bool isCut = IsCutAt(CutTestLatitude) && IsCutAt(-CutTestLatitude);
        Middle = FindMiddle(isCut);

        var points = isCut ? TraceCut() : TraceHorizon();
        _ring = [.. points, points[0]];
        Probes = PlaceProbes();
    }

    /// <summary>A point well inside the map, from which the horizon is sought and the probes are placed.</summary>
    public Xy Middle { get; }

    /// <summary>The points of the outline. The last one repeats the first.</summary>
    public ReadOnlySpan<Xy> Ring => _ring;

    /// <summary>Three points on the map, for telling the inside of a ring from its outside.</summary>
    public IReadOnlyList<Xy> Probes { get; }

    private int EdgeCount => _ring.Length - 1;

    /// <summary>
    /// Adds the outline's points between two places where a line leaves the map and comes back, the shorter way around.
    /// </summary>
    public void AddPointsBetween(Xy from, Xy to, List<Xy> path)
    {
        var start = NearestEdge(from);
        var end = NearestEdge(to);

        // Places that are nearer to each other than to the outline are joined directly.
        if ((to - from).Length <= start.Distance + end.Distance)
            return;

        int edgesForward = (end.Index - start.Index + EdgeCount) % EdgeCount;
        if (edgesForward <= EdgeCount / 2)
        {
            for (int i = 1; i <= edgesForward; i++)
                path.Add(_ring[(start.Index + i) % EdgeCount]);
        }
        else
        {
            int edgesBackward = EdgeCount - edgesForward;
            for (int i = 0; i < edgesBackward; i++)
                path.Add(_ring[(start.Index - i + EdgeCount) % EdgeCount]);
        }
    }

    private (int Index, double Distance) NearestEdge(Xy point)
    {
        int nearestIndex = 0;
        double nearestDistance = double.MaxValue;
        for (int i = 0; i < EdgeCount; i++)
        {
            double distance = point.DistanceTo(_ring[i], _ring[i + 1]);
            if (distance < nearestDistance)
            {
                nearestIndex = i;
                nearestDistance = distance;
            }
        }
        return (nearestIndex, nearestDistance);
    }

    /// <summary>Projects a place given in radians, whose longitude counts from the central meridian.</summary>
    private Xy Project(double longitude, double latitude) =>
        _crs.FromRadians(new Xy(_centralMeridian + longitude, latitude));

    /// <summary>Whether the meridian opposite the central one appears twice on the map, at a latitude.</summary>
    private bool IsCutAt(double latitude)
    {
        var gap = Project(Math.PI, latitude) - Project(-Math.PI, latitude);
        return gap.Length * _crs.MetresPerUnit > SamePointMetres;
    }

    private Xy FindMiddle(bool isCut)
    {
        double latitude = isCut ? 0 : _crs.Definition.Setup.Latitude;
        var origin = Project(longitude: 0, latitude);
        if (origin.IsFinite)
            return origin;
        return Transform.Between(Crs.Wgs84, _crs).Apply(_crs.AreaOfUse.Unwrapped.Center);
    }

    /// <summary>Projects the four sides of the rectangle of all longitudes and latitudes.</summary>
    private List<Xy> TraceCut()
    {
        double south = FarthestLatitude(hemisphere: -1);
        double north = FarthestLatitude(hemisphere: 1);
        Xy[] corners = [new(-Math.PI, south), new(Math.PI, south), new(Math.PI, north), new(-Math.PI, north)];

        var points = new List<Xy>();
        for (int side = 0; side < corners.Length; side++)
        {
            var start = corners[side];
            var end = corners[(side + 1) % corners.Length];
            for (int step = 0; step < PointsPerCutSide; step++)
            {
                var lonLat = start + (end - start) * ((double)step / PointsPerCutSide);
                var point = Project(lonLat.X, lonLat.Y);
                if (point.IsFinite)
                    points.Add(point);
            }
        }
        return points;
    }

    /// <summary>The latitude of a pole, or one just short of it if the map cannot show the pole.</summary>
    /// <param name="hemisphere">1 for the north and -1 for the south.</param>
    private double FarthestLatitude(double hemisphere)
    {
        double pole = hemisphere * Angles.HalfPi;
        bool showsPole = Project(longitude: 0, pole).IsFinite;
        return showsPole ? pole : hemisphere * (Angles.HalfPi - PoleMarginRadians);
    }

    /// <summary>Finds the end of the map along rays in all directions from its middle.</summary>
    private List<Xy> TraceHorizon()
    {
        var points = new List<Xy>();
        for (int i = 0; i < HorizonPoints; i++)
        {
            double halfTurns = 2.0 * i / HorizonPoints;
            var direction = new Xy(double.CosPi(halfTurns), double.SinPi(halfTurns));
            points.Add(FindHorizon(direction));
        }
        return points;
    }

    /// <summary>Doubles the distance along a ray until it leaves the map, and then bisects the last step.</summary>
    private Xy FindHorizon(Xy direction)
    {
        double insideMetres = 0;
        double outsideMetres = FirstHorizonGuessMetres;
        while (outsideMetres < MaxHorizonMetres && IsOnMap(FromMiddle(direction, outsideMetres)))
        {
            insideMetres = outsideMetres;
            outsideMetres *= 2;
        }

        for (int i = 0; i < Bisections; i++)
        {
            double halfwayMetres = (insideMetres + outsideMetres) / 2;
            if (IsOnMap(FromMiddle(direction, halfwayMetres)))
                insideMetres = halfwayMetres;
            else
                outsideMetres = halfwayMetres;
        }
        return FromMiddle(direction, insideMetres);
    }

    private Xy FromMiddle(Xy direction, double metres) => Middle + direction * (metres / _crs.MetresPerUnit);

    private bool IsOnMap(Xy point) => _crs.ToRadians(point).IsFinite;

    private Xy[] PlaceProbes()
    {
        double distanceToOutline = _ring.Min(point => (point - Middle).Length);
        double radius = Math.Min(distanceToOutline, MaxProbeRadiusMetres / _crs.MetresPerUnit);
        return [.. ProbeOffsets.Select(offset => Middle + offset * radius)];
    }
}
