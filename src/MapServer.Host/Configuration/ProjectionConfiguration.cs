using System.ComponentModel;

namespace MapServer.Host.Configuration;

/// <summary>A coordinate system of your own, or another datum shift for a known one.</summary>
[DefaultProperty(nameof(Definition))]
internal sealed record ProjectionConfiguration
{
    /// <summary>The system's definition: WKT, a PROJ string, or the code of another system.</summary>
    public string? Definition { get; init; }

    /// <summary>The three or seven numbers of a Helmert shift to WGS 84, as in TOWGS84.</summary>
    public IReadOnlyList<string>? Shift { get; init; }
}
