using System.ComponentModel.DataAnnotations;

namespace MapServer.Sources;

/// <summary>A pyramid of tiles, counted from the top left corner of its bounds.</summary>
public sealed record GridOptions
{
    /// <summary>A smaller pixel than this share of the grid's width is lost in the rounding of a double.</summary>
    private const double MinPixelShareOfWidth = 1e-15;

    /// <summary>The code of the grid's CRS, such as EPSG:3857.</summary>
    public string? Crs { get; init; }

    /// <summary>
    /// The area that the grid covers, as minx, miny, maxx and maxy, with easting or longitude first. Without it, the
    /// grid covers the area that the CRS is meant for.
    /// </summary>
    [Length(4, 4, ErrorMessage = "Bounds are four numbers: minx, miny, maxx, maxy.")]
    public IReadOnlyList<double>? Bounds { get; init; }

    /// <summary>The width and height of a tile, in pixels.</summary>
    [Range(16, 2048)]
    public int TileSize { get; init; } = 256;

    /// <summary>
    /// How many tiles span the bounds from left to right at level 0. Each further level has twice as many.
    /// </summary>
    [Range(1, 65536)]
    public int Columns { get; init; } = 1;

    /// <summary>How many tiles span the bounds from top to bottom at level 0.</summary>
    [Range(1, 65536)]
    public int Rows { get; init; } = 1;

    /// <summary>How many levels there are, each with half the pixel size of the one before.</summary>
    [Range(1, 30)]
    public int Levels { get; init; } = 20;

    /// <summary>
    /// The size of a pixel at each level in the units of the CRS, coarsest first. Without it, each level halves the
    /// pixel size.
    /// </summary>
    [Length(1, 64, ErrorMessage = "From 1 to 64 resolutions are expected.")]
    public IReadOnlyList<double>? Resolutions { get; init; }

    /// <summary>Makes the grid that these settings describe.</summary>
    /// <param name="extent">The bounds to use if the settings give none.</param>
    /// <exception cref="FormatException">The settings make no grid.</exception>
    internal TileGrid Build(string name, Crs crs, Box? extent = null)
    {
        var box = Bounds is [var minX, var minY, var maxX, var maxY]
            ? new Box(minX, minY, maxX, maxY)
            : extent ?? Extents.FromGeographic(crs, crs.AreaOfUse);
        bool hasArea = box.Width > 0 && box.Height > 0 && double.IsFinite(box.Width + box.Height);
        if (!hasArea)
            throw new FormatException("Each minimum of the bounds must be less than its maximum.");

        double coarsestResolution = Math.Max(box.Width / Columns, box.Height / Rows) / TileSize;
        var resolutions = Resolutions ?? TileGrid.Halving(coarsestResolution, Levels);
        double finestAllowed = box.Width * MinPixelShareOfWidth;
        bool areInRange = resolutions[^1] > finestAllowed && double.IsFinite(resolutions[0]);
        bool areFalling = resolutions.Zip(resolutions.Skip(1)).All(pair => pair.First > pair.Second);
        if (!areInRange || !areFalling)
            throw new FormatException("The resolutions must fall, and stay above zero.");

        return new TileGrid(name, crs, box, TileSize, resolutions);
    }
}
