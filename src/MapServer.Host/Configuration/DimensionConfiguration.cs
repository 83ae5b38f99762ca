using System.ComponentModel;

namespace MapServer.Host.Configuration;

/// <summary>A dimension of a vector layer, such as time, whose values come from an attribute.</summary>
[DefaultProperty(nameof(Field))]
internal sealed record DimensionConfiguration
{
    /// <summary>The attribute that holds each feature's value in this dimension.</summary>
    public string? Field { get; init; }

    /// <summary>The unit of the values, as the capabilities state it.</summary>
    public string? Units { get; init; }

    /// <summary>
    /// The value for requests that give none. Without this setting it is the latest time, or the value nearest to zero.
    /// </summary>
    public string? Default { get; init; }
}
