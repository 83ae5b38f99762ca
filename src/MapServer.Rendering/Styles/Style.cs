using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Serialization;
using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Styles;

/// <summary>How a layer is drawn. A resolution factor is raster pixels for each view pixel, by area.</summary>
[DefaultProperty(nameof(Sld))]
public sealed record Style
{
    private static readonly JsonSerializerOptions AnyNumbers = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>An SLD file that stands for this style. It is read, and replaces the style, before a painter is made.</summary>
    public string? Sld { get; init; }

    /// <summary>How features are drawn. Without rules they get a plain style that suits their geometry.</summary>
    public IReadOnlyList<Rule>? Rules { get; init; }

    /// <summary>How selected features are drawn.</summary>
    public IReadOnlyList<Rule>? Selection { get; init; }

    /// <summary>Whether the edges of features are smoothed.</summary>
    public bool Antialias { get; init; } = true;

    /// <summary>The name that people see.</summary>
    public string? Title { get; init; }

    /// <summary>How raster pixels are interpolated.</summary>
    public Resampling Resampling { get; init; } = Resampling.Bilinear;

    /// <summary>The least resolution factor that a level must give. 0 always takes the coarsest level.</summary>
    [Range(0.0, 1.0)]
    public double Quality { get; init; } = 1;

    /// <summary>Below 1 delays the move to a finer level, and above 1 hastens it.</summary>
    [Range(0.01, 16.0)]
    public double LevelSwitchFactor { get; init; } = 1;

    /// <summary>The scales at which each coarser level takes over: one fewer than the file's levels.</summary>
    public IReadOnlyList<double>? LevelSwitchScales { get; init; }

    /// <summary>Zooming in, pixels are drawn from this resolution factor of the finest level on.</summary>
    [Range(0.0, 1e30)]
    public double? StartResolutionFactor { get; init; }

    /// <summary>Zooming in, pixels are drawn up to this resolution factor of the finest level.</summary>
    [Range(0.0, 1e30)]
    public double? StopResolutionFactor { get; init; }

    /// <summary>What stands in for the pixels outside those factors.</summary>
    public BoundsStyle Bounds { get; init; } = new();

    /// <summary>The side, in pixels, of the blocks within which the warp interpolates positions. 1 transforms every pixel.</summary>
    [Range(1, 256)]
    public int WarpBlockSize { get; init; } = 64;

    /// <summary>Takes n x n samples for each pixel.</summary>
    [Range(1, 4)]
    public int Oversampling { get; init; } = 1;

    /// <summary>Pixels warped and cached around the view, so that a small pan at the same scale is a copy.</summary>
    [Range(0, 1024)]
    public int Border { get; init; }

    /// <summary>Whether warped images are kept.</summary>
    public bool PaintCache { get; init; } = true;

    /// <summary>Whether a missing tile of a sparse raster is filled from a coarser level.</summary>
    public bool ParentTiles { get; init; } = true;

    /// <summary>Of the layer as a whole.</summary>
    [Range(0.0, 1.0)]
    public double Opacity { get; init; } = 1;

    /// <summary>Above 1 lightens a raster.</summary>
    [Range(0.0, 2.0)]
    public double Brightness { get; init; } = 1;

    /// <summary>Above 1 hardens a raster.</summary>
    [Range(0.0, 2.0)]
    public double Contrast { get; init; } = 1;

    /// <summary>Whether a raster loses its colour.</summary>
    public bool Grayscale { get; init; }

    /// <summary>Whether a raster becomes its negative.</summary>
    public bool Invert { get; init; }

    /// <summary>Four rows of five numbers, as in SVG's feColorMatrix.</summary>
    [Length(20, 20, ErrorMessage = "A colour matrix has 20 numbers.")]
    public IReadOnlyList<double>? ColorMatrix { get; init; }

    /// <summary>A colour of the imagery that is left out.</summary>
    public Color? TransparentColor { get; init; }

    /// <summary>Colours for exact values of one band, in place of the file's.</summary>
    public IReadOnlyDictionary<double, Color>? Palette { get; init; }

    /// <summary>The legend's words for values of the palette or the ramp, in place of their numbers.</summary>
    public IReadOnlyDictionary<double, string>? Legend { get; init; }

    /// <summary>One band, or those for red, green and blue, by name or by number from 1.</summary>
    public IReadOnlyList<string>? Bands { get; init; }

    public Stretch? Stretch { get; init; }

    /// <summary>Above 1 lightens the middle of a stretch.</summary>
    [Range(0.1, 10.0)]
    public double Gamma { get; init; } = 1;

    /// <summary>Colours for the values of one band: a ramp's name, or values with colours.</summary>
    public Ramp? Ramp { get; init; }

    /// <summary>Whether each colour of the ramp holds up to the next stop, instead of blending into it.</summary>
    public bool Classes { get; init; }

    /// <summary>Shades one band as heights.</summary>
    public Hillshade? Hillshade { get; init; }

    public IconStyle? Icons { get; init; }

    /// <summary>Changes when any setting does.</summary>
    internal string Fingerprint => Fingerprints.Of(JsonSerializer.Serialize(this, AnyNumbers));

    /// <summary>The paths of the pictures that it draws.</summary>
    internal IEnumerable<string> Images =>
        (Rules ?? [])
            .Concat(Selection ?? [])
            .SelectMany(rule =>
                (string?[])
                    [
                        rule.Marker?.Image,
                        rule.Fill?.Pattern?.Image,
                        rule.Label?.Shield?.Image,
                        rule.Label?.Dependent?.Shield?.Image,
                    ]
            )
            .OfType<string>()
            .Where(path => !path.StartsWith("data:", StringComparison.Ordinal));

    internal bool IsForFeatures => Rules != null || Selection != null;

    internal bool IsForRasters =>
        this with
        {
            Sld = null,
            Title = null,
            Rules = null,
            Selection = null,
            Antialias = true,
            Opacity = 1,
        } != new Style();
}

public enum Resampling
{
    Nearest,
    Bilinear,
    Cubic,
}

/// <summary>Which values become darkest and lightest. An end that is not given is taken at its percentile of the data.</summary>
public sealed record Stretch
{
    /// <summary>The value that becomes darkest.</summary>
    public double? Min { get; init; }

    /// <summary>The value that becomes lightest.</summary>
    public double? Max { get; init; }

    /// <summary>Of the data, for the ends that are not given.</summary>
    [Length(2, 2, ErrorMessage = "Two percentiles are expected, as in [2, 98].")]
    public IReadOnlyList<double> Percentiles { get; init; } = [2, 98];
}

[DefaultProperty(nameof(Enabled))]
public sealed record Hillshade
{
    /// <summary>Whether there is any shading.</summary>
    public bool Enabled { get; init; } = true;

    /// <summary>Where the light comes from, in degrees clockwise from the raster's north.</summary>
    [Range(-360.0, 360.0)]
    public double Azimuth { get; init; } = 315;

    /// <summary>Degrees of the light above the horizon.</summary>
    [Range(1.0, 90.0)]
    public double Altitude { get; init; } = 45;

    /// <summary>Heights are multiplied by this, and then taken as metres.</summary>
    [Range(0.0, 1e6)]
    public double Exaggeration { get; init; } = 1;
}

/// <summary>A colour of "none" switches its part off.</summary>
public sealed record BoundsStyle
{
    /// <summary>The colour of the raster's edge.</summary>
    public Color Outline { get; init; } = new(200, 0, 0);

    /// <summary>In pixels.</summary>
    [Range(0.0, 32.0)]
    public double OutlineWidth { get; init; } = 1;

    /// <summary>The colour of the lines across it.</summary>
    public Color Hatch { get; init; } = new(200, 0, 0, 96);

    /// <summary>Pixels between those lines.</summary>
    [Range(2.0, 256.0)]
    public double HatchSpacing { get; init; } = 10;

    /// <summary>Whether each tile of the finest level is outlined too.</summary>
    public bool Tiles { get; init; }
}
