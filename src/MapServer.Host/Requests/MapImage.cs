using MapServer.Rendering.Encoders;
using MapServer.Rendering.Encoders.Buffers;

namespace MapServer.Host.Requests;

/// <summary>An encoded map. It counts as work in flight until it is disposed.</summary>
/// <param name="SolidColor">The premultiplied colour of a map that has only one.</param>
internal sealed record MapImage(PooledBytes Bytes, ImageFormat Format, MapOutcome Outcome, uint? SolidColor = null)
    : IDisposable
{
    /// <summary>The map's admission, which ends when the image is disposed.</summary>
    public IDisposable? Ticket { get; init; }

    public void Dispose()
    {
        Bytes.Dispose();
        Ticket?.Dispose();
    }
}
