using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Serialization;
using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Styles;

/// <summary>
/// How a layer is drawn. A resolution factor is the number of raster pixels for each pixel of the map, by area.
/// </summary>
[DefaultProperty(nameof(Sld))]
public sealed record Style
{
    private static readonly JsonSerializerOptions JsonWithNonFiniteNumbers = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>
    /// An SLD file whose style replaces this one. It is read when the layer is opened, before a painter is made.
    /// </summary>
    public string? Sld { get; init; }

    /// <summary>How features are drawn. Without rules they get a plain style that suits their geometry.</summary>
    public IReadOnlyList<Rule>? Rules { get; init; }

    /// <summary>How selected features are drawn.</summary>
    public IReadOnlyList<Rule>? Selection { get; init; }

    /// <summary>Whether the edges of features are smoothed.</summary>
    public bool Antialias { get; init; } = true;

    /// <summary>The style's name as people see it.</summary>
    public string? Title { get; init; }

    /// <summary>How raster pixels are interpolated.</summary>
    public Resampling Resampling { get; init; } = Resampling.Bilinear;

    /// <summary>
    /// The least resolution factor that a raster's level must give to be used. 0 always takes the coarsest level.
    /// </summary>
    [Range(0.0, 1.0)]
    public double Quality { get; init; } = 1;

    /// <summary>
    /// Shifts the scales at which a raster changes level. Below 1 delays the move to a finer level, and above 1 hastens
    /// it.
    /// </summary>
    [Range(0.01, 16.0)]
    public double LevelSwitchFactor { get; init; } = 1;

    /// <summary>The scales at which each coarser level takes over: one fewer than the file's levels.</summary>
    public IReadOnlyList<double>? LevelSwitchScales { get; init; }

    /// <summary>
    /// The raster is drawn only while the resolution factor of its finest level is at most this, so not from far out.
    /// </summary>
    [Range(0.0, 1e30)]
    public double? StartResolutionFactor { get; init; }

    /// <summary>
    /// The raster is drawn only while the resolution factor of its finest level is at least this, so not close up.
    /// </summary>
    [Range(0.0, 1e30)]
    public double? StopResolutionFactor { get; init; }

    /// <summary>What is drawn in place of the raster outside its start and stop resolution factors.</summary>
    public BoundsStyle Bounds { get; init; } = new();

    /// <summary>
    /// The side, in pixels, of the blocks within which the warp interpolates positions. 1 transforms every pixel.
    /// </summary>
    [Range(1, 256)]
    public int WarpBlockSize { get; init; } = 64;

    /// <summary>With a value of n, each pixel of the map is made from n x n samples of the raster.</summary>
    [Range(1, 4)]
    public int Oversampling { get; init; } = 1;

    /// <summary>
    /// How many pixels around the view are warped and cached too, so that a small pan at the same scale is a copy.
    /// </summary>
    [Range(0, 1024)]
    public int Border { get; init; }

    /// <summary>Whether warped images are cached.</summary>
    public bool PaintCache { get; init; } = true;

    /// <summary>Whether a missing tile of a sparse raster is filled from a coarser level.</summary>
    public bool ParentTiles { get; init; } = true;

    /// <summary>The opacity of the layer as a whole, from 0 (invisible) to 1.</summary>
    [Range(0.0, 1.0)]
    public double Opacity { get; init; } = 1;

    /// <summary>A raster's brightness. Above 1 lightens it, and below 1 darkens it.</summary>
    [Range(0.0, 2.0)]
    public double Brightness { get; init; } = 1;

    /// <summary>A raster's contrast. Above 1 raises it, and below 1 lowers it.</summary>
    [Range(0.0, 2.0)]
    public double Contrast { get; init; } = 1;

    /// <summary>Whether a raster loses its colour.</summary>
    public bool Grayscale { get; init; }

    /// <summary>Whether a raster becomes its negative.</summary>
    public bool Invert { get; init; }

    /// <summary>
    /// A matrix that transforms a raster's colours: four rows of five numbers, as in SVG's feColorMatrix.
    /// </summary>
    [Length(20, 20, ErrorMessage = "A colour matrix has 20 numbers.")]
    public IReadOnlyList<double>? ColorMatrix { get; init; }

    /// <summary>A colour of the imagery that is made transparent.</summary>
    public Color? TransparentColor { get; init; }

    /// <summary>Colours for exact values of one band, in place of the file's.</summary>
    public IReadOnlyDictionary<double, Color>? Palette { get; init; }

    /// <summary>The legend's words for values of the palette or the ramp, in place of their numbers.</summary>
    public IReadOnlyDictionary<double, string>? Legend { get; init; }

    /// <summary>The one band to draw, or the three for red, green and blue, by name or by number from 1.</summary>
    public IReadOnlyList<string>? Bands { get; init; }

    public Stretch? Stretch { get; init; }

    /// <summary>The gamma of the stretch. Above 1 lightens its middle values.</summary>
    [Range(0.1, 10.0)]
    public double Gamma { get; init; } = 1;

    /// <summary>Colours for the values of one band: a ramp's name, or values with colours.</summary>
    public Ramp? Ramp { get; init; }

    /// <summary>Whether each colour of the ramp holds up to the next stop, instead of blending into it.</summary>
    public bool Classes { get; init; }

    /// <summary>Shades one band as heights.</summary>
    public Hillshade? Hillshade { get; init; }

    public IconStyle? Icons { get; init; }

    /// <summary>A key that changes when any setting does.</summary>
    internal string Fingerprint => Fingerprints.Of(JsonSerializer.Serialize(this, JsonWithNonFiniteNumbers));

    /// <summary>The paths of the picture files that the style draws.</summary>
    internal IEnumerable<string> Images
    {
        get
        {
            var allRules = (Rules ?? []).Concat(Selection ?? []);
            var images = allRules.SelectMany(ImagesOf).OfType<string>();
            return images.Where(image => !image.StartsWith("data:", StringComparison.Ordinal));
        }
    }

    /// <summary>Whether the style has rules, which only features can use.</summary>
    internal bool IsForFeatures => Rules != null || Selection != null;

    /// <summary>Whether any setting that only rasters use differs from its default.</summary>
    internal bool IsForRasters
    {
        get
        {
            var rasterSettings = this with
            {
                Sld = null,
                Title = null,
                Rules = null,
                Selection = null,
                Antialias = true,
                Opacity = 1,
            };
            return rasterSettings != new Style();
        }
    }

    private static string?[] ImagesOf(Rule rule) =>
        [
            rule.Marker?.Image,
            rule.Fill?.Pattern?.Image,
            rule.Label?.Shield?.Image,
            rule.Label?.Dependent?.Shield?.Image,
        ];
}
