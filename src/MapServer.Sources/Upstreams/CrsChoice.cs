namespace MapServer.Sources.Upstreams;

/// <summary>Picks the system in which to ask another server.</summary>
internal static class CrsChoice
{
    /// <summary>Some servers offer thousands. Of those, only the first and the usual ones are weighed.</summary>
    private const int MostWeighed = 40;

    private static readonly string[] Usual = ["EPSG:4326", "CRS:84", "EPSG:3857", "EPSG:900913"];

    /// <summary>The configured system if it is offered, else the view's, else the most similar. It does not depend on the view's box, so tiles agree.</summary>
    /// <exception cref="SourceException">None of the systems is known.</exception>
    public static (string Code, Crs Crs) Among(
        IReadOnlyList<string> offered,
        string? configured,
        Crs view,
        GeoExtent extent,
        CrsCatalog catalog
    )
    {
        var wanted = configured is null ? null : catalog.Find(configured);
        var known = offered
            .Where(
                (code, index) =>
                    index < MostWeighed
                    || ((string?[])[.. Usual, view.Id, wanted?.Id]).Contains(code, StringComparer.OrdinalIgnoreCase)
            )
            .Where(catalog.Has)
            .Select(code => (Code: code, Crs: catalog.Find(code)))
            .ToList();
        foreach (var crs in ((Crs?[])[wanted, view]).OfType<Crs>())
        {
            if (known.Where(own => own.Crs.Equals(crs)).OrderBy(own => own.Crs.Id != crs.Id).ToList() is [var same, ..])
                return same;
        }
        var area = (view.AreaOfUse.Intersect(extent) ?? extent).Unwrapped;
        return known.Count > 0
            ? known.MinBy(own => Unlikeness(view, own.Crs, area))
            : throw new SourceException("The upstream offers no CRS that is known here.") { IsUpstream = true };
    }

    /// <summary>Grows with the share of the area that a system is not meant for, and with how unevenly and how askew it maps the view's.</summary>
    private static double Unlikeness(Crs view, Crs other, Box degrees)
    {
        const int Side = 7;
        var (toView, across) = (Transform.Between(Crs.Wgs84, view), Transform.Between(view, other));
        List<double> stretches = [];
        double missed = 0,
            turn = 0,
            step = 1 / view.MetresPerUnit;
        for (int i = 0; i < Side * Side; i++)
        {
            var place = degrees.At(0.01 + 0.98 * (i % Side) / (Side - 1), 0.01 + 0.98 * (i / Side) / (Side - 1));
            var at = toView.Apply(place);
            Xy origin = across.Apply(at),
                east = across.Apply(at + new Xy(step, 0)) - origin,
                north = across.Apply(at + new Xy(0, step)) - origin;
            if (!at.IsFinite)
                continue;
            if (
                !(east + north).IsFinite
                || other.AreaOfUse.Inflate(1, 1).Intersect(GeoExtent.Of(Box.Around(place))) is null
            )
            {
                missed++;
            }
            else
            {
                turn += Math.Abs(Math.Atan2(east.Y, east.X)) + Math.Abs(Math.Log(east.Length / north.Length));
            }

            if ((east + north).IsFinite)
                stretches.Add(Math.Log(Math.Abs(east.Cross(north))));
        }
        return missed
            + turn / (Side * Side)
            + (stretches.Count == 0 ? 0 : Math.Min(1, (stretches.Max() - stretches.Min()) / 10));
    }
}
