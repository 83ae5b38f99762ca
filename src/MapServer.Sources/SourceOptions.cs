using System.ComponentModel;

namespace MapServer.Sources;

/// <summary>Where a layer's data is, and how to read it.</summary>
[DefaultProperty(nameof(Path))]
public sealed record SourceOptions
{
    /// <summary>The data file.</summary>
    public string? Path { get; init; }

    /// <summary>The data's CRS, in place of the one that the file names.</summary>
    public string? Crs { get; init; }

    /// <summary>The sample value that means "no data", in place of the one that the file names.</summary>
    public double? Nodata { get; init; }
}
