using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace MapServer.Host.Configuration;

/// <summary>A link to a metadata record that describes a layer's data.</summary>
[DefaultProperty(nameof(Url))]
internal sealed record MetadataLink
{
    /// <summary>The address of the metadata record.</summary>
    [Url]
    public string Url { get; init; } = "";

    /// <summary>The record's media type.</summary>
    public string Format { get; init; } = "text/xml";

    /// <summary>Whether the record follows the FGDC standard instead of ISO 19115.</summary>
    public bool Fgdc { get; init; }
}
