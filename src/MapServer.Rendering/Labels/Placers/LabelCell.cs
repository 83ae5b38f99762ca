namespace MapServer.Rendering.Labels.Placers;

/// <summary>The labels whose anchors lie in one square of the seamless plane, in order of priority.</summary>
internal sealed class LabelCell
{
    /// <summary>The side of a cell at scale 1.</summary>
    public const double SidePixels = 256;

    private const int BytesPerCell = 200;
    private const int BytesPerLabel = 360;

    public LabelCell(List<Label> labels)
    {
        GreedyPlacer.SortByRank(labels);
        Labels = [.. labels];
        LabelBounds = Array.ConvertAll(Labels, label => label.Reach);
        Bounds = LabelBounds.Aggregate(Box.Empty, (union, box) => union.Union(box));
    }

    public Label[] Labels { get; }

    /// <summary>The box that each label could cover, computed once and kept in one array for a quick scan.</summary>
    public Box[] LabelBounds { get; }

    /// <summary>The box around all that the cell's labels could cover.</summary>
    public Box Bounds { get; }

    /// <summary>An estimate of the memory that the cell holds, for the cache.</summary>
    public long Bytes => BytesPerCell + Labels.Sum(label => BytesPerLabel + label.Placement.Bytes);
}
