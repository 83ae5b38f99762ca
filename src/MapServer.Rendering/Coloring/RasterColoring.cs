using MapServer.Rendering.Caching;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.TileSets;

namespace MapServer.Rendering.Coloring;

/// <summary>
/// Decides what a style makes of a source's bands: which planes are warped, and how their samples become colours.
/// </summary>
internal sealed class RasterColoring
{
    private const int CompositeBandCount = 3;

    /// <summary>A raster of classes with more pixels than this takes too long to draw without its overviews.</summary>
    private const long MaxPixelsWithoutOverviews = 1 << 25;

    private readonly RasterSource _source;
    private readonly Style _style;
    private readonly ByteCache _cache;
    private readonly ColorFilter _filter;
    private readonly Hillshade? _hillshade;

    /// <summary>The indexes of the bands that are shown: one, or three for red, green and blue.</summary>
    private readonly int[] _bands;

    /// <summary>The band by which the colours of values are faded, if there is one.</summary>
    private readonly int? _alphaBand;

    /// <summary>The style's ramp or a default one. Null for three bands, and for a plain hillshade.</summary>
    private readonly Ramp? _ramp;

    /// <summary>Whether colours are warped. Otherwise values are, and are coloured afterwards.</summary>
    private readonly bool _isPicture;

    /// <summary>The fingerprint of the palette and the colour key, once it has been needed.</summary>
    private string? _recipe;

    /// <exception cref="StyleException">The settings contradict each other or the source.</exception>
    public RasterColoring(RasterSource source, Style style, ByteCache cache)
    {
        _source = source;
        _style = style;
        _cache = cache;
        _filter = new ColorFilter(style);
        _hillshade = style.Hillshade is { Enabled: true } ? style.Hillshade : null;

        bool asksForValues = style.Bands != null || NeedsOneBand || IsStretched;
        _isPicture = style.Palette != null || (source.HasColors && !asksForValues);
        _bands = ChooseBands();
        _alphaBand = FindAlphaBand();

        _ramp = style.Ramp;
        if (_ramp is null && _bands.Length == 1 && _hillshade is null)
            _ramp = Ramp.Parse(source.HasColors ? "gray" : "viridis");

        Validate();
    }

    /// <summary>The style that is drawn, with the palette that its classes were given, if any.</summary>
    public Style Style => _style;

    /// <summary>The classes that were found in the data, if the palette was made for them.</summary>
    private int[]? FoundClasses { get; init; }

    private bool NeedsOneBand => _style.Ramp != null || _hillshade != null;

    private bool IsStretched => _style.Stretch != null || _style.Gamma != 1;

    /// <summary>Gives the colouring for a band of classes that the style gives no colours, or else this one.</summary>
    public async ValueTask<RasterColoring> FitToDataAsync(RequestScope scope)
    {
        if (!_source.MayHoldClasses || !ByteClasses.AreAllowedBy(_style))
            return this;

        int[] classes = await ByteClasses.FindAsync(_source, _cache, scope);
        if (classes.Length == 0)
            return this;

        var style = _style with { Palette = ByteClasses.PaletteFor(classes), Resampling = Resampling.Nearest };
        return new RasterColoring(_source, style, _cache) { FoundClasses = classes };
    }

    /// <summary>
    /// The planes to sample for one tile set. A plane is one band of a set, or its colours. All have the same levels.
    /// </summary>
    public (TileSet Set, int Band)[] Planes(TileSet stored)
    {
        if (AvoidsOverviewsOf(stored))
            stored = new FinestTileSet(stored);

        var set = Recolored(new CachedTileSet(stored, _cache, _style.ParentTiles), keepsTiles: true);

        // Coarser levels are added, unless the style has a scale for each stored level, or the tiles are volatile, in
        // which case the added levels could not be cached.
        if (_style.LevelSwitchScales is null && !stored.IsVolatile)
        {
            bool average = _style.Resampling != Resampling.Nearest;
            set = _source.HasManyPieces
                ? new ShrunkTileSet(set, Recolored(stored, keepsTiles: false), _cache, average)
                : new ReducedTileSet(set, _cache, average);
        }

        if (_isPicture)
            return [(set, TileAddress.Colors)];

        var planes = ValuePlanes(set);
        return _alphaBand is { } alphaBand ? [.. planes, (set, alphaBand)] : planes;
    }

    private (TileSet Set, int Band)[] ValuePlanes(TileSet set)
    {
        if (_hillshade is null)
            return [.. _bands.Select(band => (set, band))];

        var heights = (set, _bands[0]);
        var light = (new HillshadeTileSet(set, _cache, _hillshade), _bands[0]);
        return _ramp is null ? [light] : [heights, light];
    }

    /// <summary>Makes the shader for the <see cref="Planes"/>. A stretch may have to sample the source first.</summary>
    public async ValueTask<Shader> LoadShaderAsync(RequestScope scope)
    {
        if (_isPicture)
            return Shaders.ForPicture(_filter);

        var shader = await LoadValueShaderAsync(scope);
        if (_alphaBand is not { } alphaBand)
            return shader;

        bool isShadedRamp = _hillshade != null && _ramp != null;
        int valuePlaneCount = isShadedRamp ? 2 : _bands.Length;
        double opaqueValue = await LoadOpaqueValueAsync(alphaBand, scope);
        return Shaders.WithAlpha(shader, alphaPlane: valuePlaneCount, opaqueValue);
    }

    /// <summary>
    /// Some programs write 255 for opaque even in a band of 16 bits, which the band's values give away.
    /// </summary>
    private async ValueTask<double> LoadOpaqueValueAsync(int alphaBand, RequestScope scope)
    {
        double declared = _source.Bands[alphaBand].OpaqueValue!.Value;
        if (declared <= byte.MaxValue)
            return declared;

        double[] leastAndGreatest = await LoadPercentilesAsync(alphaBand, percentiles: [0, 100], scope);
        return leastAndGreatest[1] <= byte.MaxValue ? byte.MaxValue : declared;
    }

    private async ValueTask<Shader> LoadValueShaderAsync(RequestScope scope)
    {
        if (_bands.Length == CompositeBandCount)
        {
            var ranges = new ValueRange[CompositeBandCount];
            for (int i = 0; i < ranges.Length; i++)
                ranges[i] = await LoadRangeAsync(_bands[i], scope);
            return Shaders.ForComposite(ranges, _filter);
        }

        if (_ramp is null)
            return Shaders.ForHillshade(_filter);

        var range = _ramp.IsRelative ? await LoadRangeAsync(_bands[0], scope) : default;
        var scale = new ColorScale(_ramp, _style.Classes, range);
        return _hillshade is null
            ? Shaders.ForRamp(scale, _filter)
            : Shaders.ForShadedRamp(scale, _hillshade.Altitude, _filter);
    }

    /// <summary>A row for each colour of the palette, or for each stop of the ramp with the highest on top.</summary>
    public async ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(RequestScope scope)
    {
        string? unit = _source.Bands[_bands[0]].Unit;
        if (_style.Palette is { } palette)
        {
            var entries = palette.Take(FoundClasses?.Length ?? palette.Count);
            return [.. entries.Select(entry => PaletteRow(entry.Key, entry.Value, unit))];
        }

        if (_isPicture || _ramp is null)
            return [];

        var range = _ramp.IsRelative ? await LoadRangeAsync(_bands[0], scope) : default;
        return new RampLegend(_ramp, range, _style, _filter, unit).Rows();
    }

    /// <summary>Overviews are mostly made by blending, which turns classes into others that are not there.</summary>
    private bool AvoidsOverviewsOf(TileSet set)
    {
        if (FoundClasses is null || set.Levels.Count == 1 || _source.HasManyPieces || _source.IsRemote)
            return false;
        return (long)set.Levels[0].Width * set.Levels[0].Height <= MaxPixelsWithoutOverviews;
    }

    /// <summary>Applies the style's palette and colour key, if it has either.</summary>
    private TileSet Recolored(TileSet set, bool keepsTiles)
    {
        if (_style.Palette is null && _style.TransparentColor is null)
            return set;

        _recipe ??= RecoloredTileSet.FingerprintSuffixOf(_bands[0], _style.Palette, _style.TransparentColor);
        return new RecoloredTileSet(set, _cache, _bands[0], _style.Palette, _style.TransparentColor, _recipe)
        {
            KeepsTiles = keepsTiles,
        };
    }

    /// <summary>Finds the source's alpha band, unless the style shows that band's own values.</summary>
    private int? FindAlphaBand()
    {
        for (int band = 0; band < _source.Bands.Count; band++)
        {
            if (_source.Bands[band].OpaqueValue != null && !_bands.Contains(band))
                return band;
        }
        return null;
    }

    private int[] ChooseBands()
    {
        if (_style.Bands is { } names)
            return [.. names.Select(_source.FindBand)];
        bool hasChannels = _source.Bands.Count >= CompositeBandCount && !_source.Bands[0].StandsAlone;
        bool isComposite = hasChannels && !NeedsOneBand;
        return isComposite ? [BandOfChannel(0), BandOfChannel(1), BandOfChannel(2)] : [0];
    }

    /// <summary>Finds the band that is marked as red, green or blue. Unmarked bands are taken in order.</summary>
    private int BandOfChannel(int channel) =>
        Enumerable
            .Range(0, _source.Bands.Count)
            .FirstOrDefault(band => _source.Bands[band].Channel == channel, channel);

    private void Validate()
    {
        if (_bands.Length is not (1 or CompositeBandCount))
            throw new StyleException("`bands` takes one band, or three for red, green and blue.");
        if (NeedsOneBand && _bands.Length != 1)
            throw new StyleException("A ramp or hillshade takes one band.");
        if (_style.Palette != null && (NeedsOneBand || IsStretched))
            throw new StyleException("`palette` does not go with a ramp, a hillshade or a stretch.");

        if (_style.TransparentColor != null && !_isPicture)
        {
            throw new StyleException(
                "`transparentColor` is for imagery drawn as it is. "
                    + "For values, use `nodata` or a transparent stop in the ramp."
            );
        }

        if (_style.Ramp is { IsRelative: false } && IsStretched)
            throw new StyleException("A ramp with its own values does not go with `stretch` or `gamma`.");
        if (_style.Stretch is { } stretch && !AreValidPercentiles(stretch.Percentiles))
            throw new StyleException("The percentiles must rise, from 0 to 100.");
    }

    private static bool AreValidPercentiles(IReadOnlyList<double> percentiles) =>
        percentiles is [var low, var high] && 0 <= low && low < high && high <= 100;

    private LegendRow PaletteRow(double value, Color paletteColor, string? unit)
    {
        var color = _filter.Apply(paletteColor);
        string text = _style.Legend?.GetValueOrDefault(value) ?? Legend.FormatQuantity(value, unit);
        return Legend.Swatch(text, top: color, middle: color, bottom: color);
    }

    /// <summary>
    /// Gives the ends of a band's stretch. An end that the style does not set is a percentile of the data.
    /// </summary>
    private async ValueTask<ValueRange> LoadRangeAsync(int band, RequestScope scope)
    {
        var stretch = _style.Stretch ?? DefaultStretch();
        if (stretch.Min is { } min && stretch.Max is { } max)
            return new ValueRange(min, max, _style.Gamma);

        double[] lowAndHigh = await LoadPercentilesAsync(band, stretch.Percentiles, scope);
        return new ValueRange(stretch.Min ?? lowAndHigh[0], stretch.Max ?? lowAndHigh[1], _style.Gamma);
    }

    /// <summary>Gives a band's values at a low and a high percentile, which are worked out once.</summary>
    private Task<double[]> LoadPercentilesAsync(int band, IReadOnlyList<double> percentiles, RequestScope scope) =>
        _cache.GetOrLoadAsync(
            (_source.Fingerprint, band, percentiles[0], percentiles[1]),
            shared => BandStatistics.PercentilesAsync(_source, band, percentiles, shared),
            values => sizeof(double) * values.Length,
            scope
        );

    /// <summary>The channels of a picture keep their full range. Other values stretch between percentiles.</summary>
    private Stretch DefaultStretch()
    {
        bool showsChannels = _source.HasColors && _style.Ramp is null;
        return showsChannels ? new Stretch { Min = 0, Max = byte.MaxValue } : new Stretch();
    }
}
