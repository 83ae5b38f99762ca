using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Views;

/// <summary>Drawings that are painted in turn, and owned, as one.</summary>
internal sealed class StackedDrawing(params IEnumerable<Drawing> parts) : Drawing
{
    private readonly List<Drawing> _parts = [.. parts];

    /// <summary>Raised once nothing reads what the parts were drawn from.</summary>
    public event Action? Disposed;

    /// <summary>Waits for every load. If one fails, what the others loaded is let go.</summary>
    public static async Task<Drawing[]> AllAsync(Task<Drawing>[] loads)
    {
        await ((Task)Task.WhenAll(loads)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (Array.Find(loads, load => !load.IsCompletedSuccessfully) is not { } failed)
            return Array.ConvertAll(loads, load => load.Result);
        foreach (var load in loads.Where(load => load.IsCompletedSuccessfully))
            load.Result.Dispose();
        return [await failed];
    }

    public void Add(Drawing part) => _parts.Add(part);

    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        foreach (var part in _parts)
            part.Paint(strip, cancellation);
    }

    public override void PaintSelection(Strip strip, CancellationToken cancellation)
    {
        foreach (var part in _parts)
            part.PaintSelection(strip, cancellation);
    }

    public override void Dispose()
    {
        foreach (var part in _parts)
            part.Dispose();
        Disposed?.Invoke();
        base.Dispose();
    }
}
