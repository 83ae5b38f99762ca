namespace MapServer.Rendering.Views;

/// <summary>Drawings that are painted in turn, and owned, as one.</summary>
internal sealed class StackedDrawing : Drawing
{
    private readonly List<Drawing> _parts = [];

    public void Add(Drawing part) => _parts.Add(part);

    public override void Paint(Surface surface, CancellationToken cancellation)
    {
        foreach (var part in _parts) part.Paint(surface, cancellation);
    }

    public override void PaintSelection(Surface surface, CancellationToken cancellation)
    {
        foreach (var part in _parts) part.PaintSelection(surface, cancellation);
    }

    public override void Dispose()
    {
        foreach (var part in _parts) part.Dispose();
        base.Dispose();
    }
}
