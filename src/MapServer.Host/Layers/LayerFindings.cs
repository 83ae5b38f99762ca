using MapServer.Host.Configuration;

namespace MapServer.Host.Layers;

/// <summary>Reports the faults and warnings of one layer under its name.</summary>
internal sealed class LayerFindings(LayerConfiguration layer, Findings findings)
{
    private readonly string _subject = $"layer \"{layer.Name}\"";

    public bool HasFault { get; private set; }

    /// <param name="about">The configuration object at fault, which gives the message its line.</param>
    public void Fault(object? about, string message)
    {
        findings.LayerFault(layer, about, $"{_subject}: {message}");
        HasFault = true;
    }

    public void Warn(object? about, string message) => findings.Warn(about, $"{_subject}: {message}");
}
