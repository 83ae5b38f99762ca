using System.ComponentModel.DataAnnotations;

namespace MapServer.Sources;

/// <summary>A pyramid of tiles, counted from the top left corner of its bounds.</summary>
public sealed record GridOptions
{
    /// <summary>The code of the grid's system.</summary>
    public string? Crs { get; init; }

    /// <summary>minx, miny, maxx and maxy, with easting or longitude first. Without them, the area that the CRS is meant for.</summary>
    [Length(4, 4, ErrorMessage = "Bounds are four numbers: minx, miny, maxx, maxy.")]
    public IReadOnlyList<double>? Bounds { get; init; }

    /// <summary>The side of a tile, in pixels.</summary>
    [Range(16, 2048)]
    public int TileSize { get; init; } = 256;

    /// <summary>How many tiles span the bounds at level 0. Each further level has twice as many.</summary>
    [Range(1, 65536)]
    public int Columns { get; init; } = 1;

    /// <summary>How many tiles span the bounds from top to bottom at level 0.</summary>
    [Range(1, 65536)]
    public int Rows { get; init; } = 1;

    /// <summary>How many levels there are, each with half the pixel size of the last.</summary>
    [Range(1, 30)]
    public int Levels { get; init; } = 20;

    /// <summary>The size of a pixel at each level, in place of halving.</summary>
    [Length(1, 64, ErrorMessage = "From 1 to 64 resolutions are expected.")]
    public IReadOnlyList<double>? Resolutions { get; init; }

    /// <exception cref="FormatException">The settings make no grid.</exception>
    internal TileGrid Build(string name, Crs crs, Box? extent = null)
    {
        var box = Bounds is [var minX, var minY, var maxX, var maxY]
            ? new(minX, minY, maxX, maxY)
            : extent ?? Extents.FromGeographic(crs, crs.AreaOfUse);
        if (!(box.Width > 0 && box.Height > 0 && double.IsFinite(box.Width + box.Height)))
            throw new FormatException("Each minimum of the bounds must be less than its maximum.");
        var sizes = Resolutions
            ?? TileGrid.Halving(Math.Max(box.Width / Columns, box.Height / Rows) / TileSize, Levels);
        return
            sizes[^1] > box.Width * 1e-15
            && double.IsFinite(sizes[0])
            && sizes.Zip(sizes.Skip(1)).All(pair => pair.First > pair.Second)
            ? new(name, crs, box, TileSize, sizes)
            : throw new FormatException("The resolutions must fall, and stay above zero.");
    }
}
