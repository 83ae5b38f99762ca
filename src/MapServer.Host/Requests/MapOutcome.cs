using MapServer.Rendering.Overlays;
using MapServer.Rendering.Views;

namespace MapServer.Host.Requests;

/// <summary>How a map differs from what was asked for, and what it took.</summary>
internal sealed record MapOutcome
{
    /// <summary>The outcome of a map about which there is nothing to say.</summary>
    public static MapOutcome Plain { get; } = new();

    /// <summary>The layers that were left out.</summary>
    public IReadOnlyList<LayerException> Skipped { get; init; } = [];

    /// <summary>The layers that show an old copy.</summary>
    public IReadOnlyList<string> Stale { get; init; } = [];

    /// <summary>Warnings from other servers.</summary>
    public IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>The earliest time at which any of the map's data from other servers expires.</summary>
    public DateTimeOffset Expires { get; init; } = DateTimeOffset.MaxValue;

    /// <summary>The time in each stage; null for a map that was not drawn for this request.</summary>
    public StageTimes? Stages { get; init; }

    public LabelCounts Labels { get; init; }

    /// <summary>The warnings from reading the request, and then those from other servers.</summary>
    public IEnumerable<string> NoticesWith(IReadOnlyList<ViewLayer> layers)
    {
        bool hasNotices = Notices.Count > 0 || layers.Any(layer => layer.Notices.Count > 0);
        return hasNotices ? layers.SelectMany(layer => layer.Notices).Union(Notices) : [];
    }
}
