namespace MapServer.Sources.Upstreams;

/// <summary>Picks the system in which to ask another server.</summary>
internal static class CrsChoice
{
    /// <summary>How many offered systems are compared, besides the usual ones. Some servers offer thousands.</summary>
    private const int MaxWeighed = 40;

    // Two systems are compared at a square grid of probes, which keeps a small share of the area clear at each edge.
    private const int ProbesPerSide = 7;
    private const int ProbeCount = ProbesPerSide * ProbesPerSide;
    private const double ProbeMargin = 0.01;
    private const double ProbeSpan = 0.98;

    private const double AreaOfUseToleranceDegrees = 1;

    /// <summary>A spread of this much in the logarithm of the area scale costs as much as one missed probe.</summary>
    private const double WorstLogScaleSpread = 10;

    private static readonly string[] UsualCodes = ["EPSG:4326", "CRS:84", "EPSG:3857", "EPSG:900913"];

    /// <summary>
    /// Picks the configured system if it is offered, else the view's, else the most similar. The choice does not depend
    /// on the view's box, so tiles agree.
    /// </summary>
    /// <exception cref="SourceException">None of the systems is known.</exception>
    public static (string Code, Crs Crs) Among(
        IReadOnlyList<string> offered,
        string? configuredCode,
        Crs view,
        GeoExtent extent,
        CrsCatalog catalog
    )
    {
        var configured = configuredCode is null ? null : catalog.Find(configuredCode);
        string?[] alwaysWeighed = [.. UsualCodes, view.Id, configured?.Id];

        List<(string Code, Crs Crs)> candidates = [];
        foreach (var (index, code) in offered.Index())
        {
            bool isWeighed = index < MaxWeighed || alwaysWeighed.Contains(code, StringComparer.OrdinalIgnoreCase);
            if (isWeighed && catalog.Has(code))
                candidates.Add((code, catalog.Find(code)));
        }

        if ((FindEqual(candidates, configured) ?? FindEqual(candidates, view)) is { } equal)
            return equal;
        if (candidates.Count == 0)
            throw new SourceException("The upstream offers no CRS that is known here.") { IsUpstream = true };

        var area = (view.AreaOfUse.Intersect(extent) ?? extent).Unwrapped;
        return candidates.MinBy(candidate => Unlikeness(view, candidate.Crs, area));
    }

    /// <summary>Finds a candidate that is the same system, and prefers one that also has the same id.</summary>
    private static (string Code, Crs Crs)? FindEqual(List<(string Code, Crs Crs)> candidates, Crs? wanted)
    {
        if (wanted is null)
            return null;
        var equal = candidates.FindAll(candidate => candidate.Crs.Equals(wanted));
        if (equal.Count == 0)
            return null;
        return equal.FirstOrDefault(candidate => candidate.Crs.Id == wanted.Id, defaultValue: equal[0]);
    }

    /// <summary>
    /// Scores how badly another system serves a view. At each probe, a step east and a step north in the view's system
    /// are mapped into the other. The score grows with the number of probes that the other is not meant for, with how
    /// much the steps are turned and skewed, and with how unevenly they are scaled.
    /// </summary>
    private static double Unlikeness(Crs view, Crs other, Box degrees)
    {
        var degreesToView = Transform.Between(Crs.Wgs84, view);
        var viewToOther = Transform.Between(view, other);
        double oneMetre = 1 / view.MetresPerUnit;

        int missedProbes = 0;
        double distortion = 0;
        List<double> logAreaScales = [];
        for (int i = 0; i < ProbeCount; i++)
        {
            var lonLat = degrees.At(ProbeShare(i % ProbesPerSide), ProbeShare(i / ProbesPerSide));
            var probe = degreesToView.Apply(lonLat);
            if (!probe.IsFinite)
                continue;

            var origin = viewToOther.Apply(probe);
            var east = viewToOther.Apply(probe + new Xy(oneMetre, 0)) - origin;
            var north = viewToOther.Apply(probe + new Xy(0, oneMetre)) - origin;
            bool isMapped = (east + north).IsFinite;
            if (isMapped)
                logAreaScales.Add(Math.Log(Math.Abs(east.Cross(north))));

            if (isMapped && IsMeantFor(other, lonLat))
            {
                double turn = Math.Abs(Math.Atan2(east.Y, east.X));
                double skew = Math.Abs(Math.Log(east.Length / north.Length));
                distortion += turn + skew;
            }
            else
            {
                missedProbes++;
            }
        }

        double logScaleSpread = logAreaScales.Count == 0 ? 0 : logAreaScales.Max() - logAreaScales.Min();
        double meanDistortion = distortion / ProbeCount;
        double unevenness = Math.Min(1, logScaleSpread / WorstLogScaleSpread);
        return missedProbes + meanDistortion + unevenness;
    }

    /// <summary>Gives the position of a column or row of probes, from 0 to 1 across the area.</summary>
    private static double ProbeShare(int index) => ProbeMargin + ProbeSpan * index / (ProbesPerSide - 1);

    private static bool IsMeantFor(Crs crs, Xy lonLat)
    {
        var area = crs.AreaOfUse.Inflate(AreaOfUseToleranceDegrees, AreaOfUseToleranceDegrees);
        return area.Intersect(GeoExtent.Of(Box.Around(lonLat))) is not null;
    }
}
