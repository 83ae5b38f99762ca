using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace MapServer.Host.Configuration;

/// <summary>The credit for a layer's data.</summary>
[DefaultProperty(nameof(Title))]
internal sealed record Attribution
{
    /// <summary>The credit that clients show.</summary>
    public string? Title { get; init; }

    /// <summary>The address that the credit links to.</summary>
    [Url]
    public string? Url { get; init; }
}
