using System.ComponentModel;

namespace MapServer.Sources;

/// <summary>Where a layer's data is, and how to read it.</summary>
[DefaultProperty(nameof(Path))]
public sealed record SourceOptions
{
    /// <summary>A file, a folder or pattern of files, or the URL of a COG.</summary>
    public string? Path { get; init; }

    /// <summary>The data's CRS, in place of the one that the file names.</summary>
    public string? Crs { get; init; }

    /// <summary>The sample value that means "no data", in place of the one that the file names.</summary>
    public double? Nodata { get; init; }

    /// <summary>The NetCDF variables that become the bands.</summary>
    public IReadOnlyList<string>? Variables { get; init; }

    /// <summary>How long a remote file is trusted before its version is checked again.</summary>
    public TimeSpan Refresh { get; init; } = TimeSpan.FromSeconds(60);
}
