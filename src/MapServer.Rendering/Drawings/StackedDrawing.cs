using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Drawings;

/// <summary>Several drawings that are painted bottom first, and disposed together.</summary>
internal sealed class StackedDrawing(params IEnumerable<Drawing> parts) : Drawing
{
    private readonly List<Drawing> _parts = [.. parts];

    /// <summary>Raised after the parts are disposed, when the data behind them can be released.</summary>
    public event Action? Disposed;

    /// <summary>
    /// Waits for every load. If any fails, the others' drawings are disposed and the first failure is thrown.
    /// </summary>
    public static async Task<Drawing[]> AwaitAllOrDisposeAsync(Task<Drawing>[] loads)
    {
        try
        {
            await Task.WhenAll(loads);
        }
        catch
        {
            foreach (var load in loads.Where(load => load.IsCompletedSuccessfully))
                load.Result.Dispose();

            // WhenAll throws whichever failure came first in time. Throw that of the lowest failed layer instead, so
            // that the error is the same on every run.
            await loads.First(load => !load.IsCompletedSuccessfully);
        }
        return Array.ConvertAll(loads, load => load.Result);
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
