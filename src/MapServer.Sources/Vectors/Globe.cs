using System.Runtime.InteropServices;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>
/// The range of longitudes and latitudes. Rounding, buffering and smoothing push vertices a little past a pole, where
/// no projection can place them. Such features are cut off at the pole. Immutable.
/// </summary>
/// <param name="crs">A geographic CRS, or null for degrees.</param>
internal sealed class Globe(Crs? crs)
{
    public const string OffEarthProblem = "It lies beyond the range of longitudes and latitudes.";

    public const string SwapAdvice =
        "Latitude and longitude seem to be swapped: longitude must come first. "
        + "ogr2ogr swaps them with -s_srs EPSG:4326 -t_srs EPSG:4326 -ct \"+proj=axisswap +order=2,1\".";

    /// <summary>One turn beyond 180 degrees, because data may continue across the antimeridian.</summary>
    private const double MaxLongitudeDegrees = 540;

    /// <summary>A latitude up to this is the pole's, badly rounded.</summary>
    private const double RoundedPoleDegrees = 90.01;

    /// <summary>A feature that lies partly on the Earth may reach as far as this.</summary>
    private const double MaxLatitudeDegrees = 95;

    private readonly double _unitsPerDegree = (crs?.WorldWidth ?? 360) / 360;

    private double Pole => 90 * _unitsPerDegree;

    /// <summary>Whether a feature with this box can be drawn, if need be after it is cut off at a pole.</summary>
    public bool Admits(Box box) => UpTo(MaxLatitudeDegrees).Contains(box) && UpTo(RoundedPoleDegrees).Intersects(box);

    public bool PassesPole(Box box) => !box.IsEmpty && (box.MaxY > Pole || box.MinY < -Pole);

    /// <summary>Whether a box reaches farther out of the range than rounding explains.</summary>
    public bool IsClearlyExceededBy(Box box) => !UpTo(RoundedPoleDegrees).Contains(box);

    /// <summary>Whether a box would lie in the range if its axes were swapped.</summary>
    public bool FitsIfSwapped(Box box) => !IsClearlyExceededBy(box.SwapAxes());

    public Box Cut(Box box) => PassesPole(box) ? new Box(box.MinX, Clamp(box.MinY), box.MaxX, Clamp(box.MaxY)) : box;

    public FeatureTable Cut(FeatureTable table) => table.WithShapesChanged(Cut);

    public FeaturePage Cut(FeaturePage page)
    {
        if (!PassesPole(page.Bounds))
            return page;
        if (!page.IsInMemory)
            return new FeaturePage(Cut(page.Bounds), needs => Cut(page.Read(needs)));

        // A page in memory gives the same table whatever is needed, so it is cut only once.
        var table = new Lazy<FeatureTable>(() => Cut(page.Read(FeatureNeeds.OnlyShapes)));
        return new FeaturePage(Cut(page.Bounds), _ => table.Value) { IsInMemory = true };
    }

    public BatchFetcher Cut(BatchFetcher fetchBatch) =>
        pages =>
        {
            var read = fetchBatch(pages);
            return (page, needs) => Cut(read(page, needs));
        };

    private Box UpTo(double latitudeDegrees)
    {
        double maxX = MaxLongitudeDegrees * _unitsPerDegree;
        double maxY = latitudeDegrees * _unitsPerDegree;
        return new Box(-maxX, -maxY, maxX, maxY);
    }

    private double Clamp(double latitude) => Math.Clamp(latitude, -Pole, Pole);

    private Shapes Cut(Shapes shapes)
    {
        if (!PassesPole(shapes.Bounds))
            return shapes;

        var builder = new ShapesBuilder();
        for (int feature = 0; feature < shapes.Count; feature++)
        {
            var (firstPart, endPart) = shapes.PartsOf(feature);
            for (int part = firstPart; part < endPart; part++)
            {
                var kind = shapes.KindOf(part);
                builder.AddPart(kind, CollectionsMarshal.AsSpan(Cut(kind, shapes.PointsOf(part))));
            }
            builder.EndFeature();
        }
        return builder.Build();
    }

    /// <summary>Moves points back to the pole. An edge keeps its course up to where it passes the pole.</summary>
    private List<Xy> Cut(PartKind kind, ReadOnlySpan<Xy> points)
    {
        List<Xy> cut = new(points.Length);
        for (int i = 0; i < points.Length; i++)
        {
            if (i > 0 && kind != PartKind.Points)
                AddCrossings(points[i - 1], points[i], cut);
            cut.Add(points[i] with { Y = Clamp(points[i].Y) });
        }
        return cut;
    }

    private void AddCrossings(Xy start, Xy end, List<Xy> cut)
    {
        // Such a long edge may be meant to go the short way round, which a point in its middle would prevent.
        bool mayCrossAntimeridian = Math.Abs(end.X - start.X) > 180 * _unitsPerDegree;
        if (mayCrossAntimeridian)
            return;

        ReadOnlySpan<double> polesInOrder = start.Y < end.Y ? [-Pole, Pole] : [Pole, -Pole];
        foreach (double pole in polesInOrder)
        {
            double share = (pole - start.Y) / (end.Y - start.Y);
            if (share is > 0 and < 1)
                cut.Add(new Xy(double.Lerp(start.X, end.X, share), pole));
        }
    }
}
