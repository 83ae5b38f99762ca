using MapServer.Rendering.Caching;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Coloring;

/// <summary>Turns sampled planes into premultiplied colours, written over the first plane. Planes lie <paramref name="stride"/> apart.</summary>
internal unsafe delegate void Shader(uint* planes, int stride, int count);

/// <summary>What a style makes of a source's bands: which planes are warped, and how their samples become colours.</summary>
internal sealed class RasterColoring
{
    private readonly RasterSource _source;
    private readonly Style _style;
    private readonly ByteCache _cache;
    private readonly ColorFilter _filter;
    private readonly int[] _bands;
    private readonly Hillshade? _hillshade;
    private readonly Ramp? _ramp;
    private readonly bool _isPicture;

    /// <exception cref="StyleException">The settings contradict each other or the source.</exception>
    public RasterColoring(RasterSource source, Style style, ByteCache cache)
    {
        (_source, _style, _cache, _filter) = (source, style, cache, new(style));
        _hillshade = style.Hillshade is { Enabled: true } ? style.Hillshade : null;
        bool single = style.Ramp != null || _hillshade != null,
            stretched = style.Stretch != null || style.Gamma != 1;
        _isPicture = style.Palette != null || source.HasColors && style.Bands is null && !single && !stretched;
        _bands =
            style.Bands is { } names ? [.. names.Select(source.FindBand)]
            : source.Bands.Count >= 3 && !single ? [0, 1, 2]
            : [0];
        _ramp = style.Ramp
            ?? (_bands.Length == 1 && _hillshade is null ? Ramp.Parse(source.HasColors ? "gray" : "viridis") : null);
        string? fault = style switch
        {
            _ when _bands.Length is not (1 or 3) => "`bands` takes one band, or three for red, green and blue.",
            _ when single && _bands.Length != 1 => "A ramp or hillshade takes one band.",
            { Palette: not null } when single || stretched =>
                "`palette` does not go with a ramp, a hillshade or a stretch.",
            { TransparentColor: not null } when !_isPicture =>
                "`transparentColor` is for imagery drawn as it is. For values, use `nodata` or a transparent stop in the ramp.",
            { Ramp.IsRelative: false } when stretched =>
                "A ramp with its own values does not go with `stretch` or `gamma`.",
            { Stretch.Percentiles: var shares }
                when shares is not [>= 0 and var low, <= 100 and var high] || low >= high =>
                "The percentiles must rise, from 0 to 100.",
            _ => null,
        };
        if (fault != null)
            throw new StyleException(fault);
    }

    /// <summary>The planes to sample of one tile set, which all have the same levels.</summary>
    public (TileSet Set, int Band)[] Planes(TileSet stored)
    {
        TileSet set = new CachedTileSet(stored, _cache, _style.ParentTiles);
        if (_style.Palette != null || _style.TransparentColor != null)
            set = new RecoloredTileSet(set, _cache, _bands[0], _style.Palette, _style.TransparentColor);
        if (_style.LevelSwitchScales is null && !stored.IsVolatile)
            set = new ReducedTileSet(set, _cache, _style.Resampling != Resampling.Nearest);
        if (_isPicture)
            return [(set, TileAddress.Colors)];
        if (_hillshade is null)
            return [.. _bands.Select(band => (set, band))];
        var shade = (new HillshadeTileSet(set, _cache, _hillshade), _bands[0]);
        return _ramp is null ? [shade] : [(set, _bands[0]), shade];
    }

    public async ValueTask<Shader> LoadShaderAsync(CancellationToken cancellation)
    {
        var ranges = new ValueRange[_bands.Length];
        for (int i = 0; !_isPicture && (_bands.Length == 3 || _ramp is { IsRelative: true }) && i < ranges.Length; i++)
            ranges[i] = await LoadRangeAsync(_bands[i], cancellation);
        return Create(ranges);
    }

    /// <summary>A row for each colour of the palette, or for each stop of the ramp with the highest on top.</summary>
    public async ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(CancellationToken cancellation)
    {
        string? unit = _source.Bands[_bands[0]].Unit;
        if (_style.Palette is { } palette)
        {
            return
            [
                .. from entry in palette
                let color = Filtered(entry.Value)
                select Legend.Swatch(
                    _style.Legend?.GetValueOrDefault(entry.Key) ?? Legend.Quantity(entry.Key, unit),
                    color,
                    color,
                    color
                ),
            ];
        }

        if (_isPicture || _ramp is null)
            return [];

        var range = _ramp.IsRelative ? await LoadRangeAsync(_bands[0], cancellation) : default;
        var (scale, stops) = (new ColorScale(_ramp, _style.Classes, range), _ramp.Stops);
        double ValueAt(int stop) =>
            stops[Math.Clamp(stop, 0, stops.Count - 1)].Key is var key && _ramp.IsRelative
                ? range.Min + (range.Max - range.Min) * Math.Pow(key, range.Gamma)
                : key;
        Color Toward(int stop, int other) =>
            Filtered(
                _style.Classes
                    ? stops[stop].Value
                    : Color.FromPremultiplied(scale[(float)((ValueAt(stop) + ValueAt(other)) / 2)])
            );
        string Text(int stop) =>
            !_style.Classes || stops.Count == 1 ? Legend.Quantity(ValueAt(stop), unit)
            : stop == 0 ? $"< {Legend.Quantity(ValueAt(1), unit)}"
            : stop == stops.Count - 1 ? $"≥ {Legend.Quantity(ValueAt(stop), unit)}"
            : $"{Legend.Quantity(ValueAt(stop), null)} to {Legend.Quantity(ValueAt(stop + 1), unit)}";
        return
        [
            .. Enumerable
                .Range(0, stops.Count)
                .Reverse()
                .Select(stop =>
                    Legend.Swatch(
                        _style.Legend?.GetValueOrDefault(stops[stop].Key) ?? Text(stop),
                        Toward(stop, stop + 1),
                        Toward(stop, stop),
                        Toward(stop, stop - 1)
                    )
                ),
        ];
    }

    private Color Filtered(Color color)
    {
        Span<uint> pixel = [color.Premultiplied];
        _filter.Apply(pixel);
        return Color.FromPremultiplied(pixel[0]);
    }

    private async ValueTask<ValueRange> LoadRangeAsync(int band, CancellationToken cancellation)
    {
        var stretch = _style.Stretch
            ?? (_source.HasColors && _style.Ramp is null ? new() { Min = 0, Max = 255 } : new());
        double[] found = stretch is { Min: { } min, Max: { } max }
            ? [min, max]
            : await _cache.GetOrLoadAsync(
                (_source.Fingerprint, band, stretch.Percentiles[0], stretch.Percentiles[1]),
                token => BandStatistics.PercentilesAsync(_source, band, stretch.Percentiles, token),
                _ => 16,
                cancellation
            );
        return new(stretch.Min ?? found[0], stretch.Max ?? found[1], _style.Gamma);
    }

    private unsafe Shader Create(ValueRange[] ranges)
    {
        var scale = _isPicture || _ramp is null ? null : new ColorScale(_ramp, _style.Classes, ranges[0]);
        double flat = double.SinPi((_hillshade?.Altitude ?? 90) / 180);
        return (planes, stride, count) =>
        {
            float* values = (float*)planes;
            for (int i = 0; !_isPicture && i < count; i++)
            {
                planes[i] =
                    _bands.Length == 3 ? Composite(values[i], values[stride + i], values[2 * stride + i])
                    : scale is null
                        ? float.IsNaN(values[i]) ? 0
                            : 0xFF000000 | Color.ToByte(1 + 254 * values[i]) * 0x010101u
                    : _hillshade is null ? scale[values[i]]
                    : Light(scale[values[i]], values[stride + i] / flat);
            }
            _filter.Apply(new(planes, count));
        };

        uint Composite(float red, float green, float blue) =>
            float.IsNaN(red) && float.IsNaN(green) && float.IsNaN(blue)
                ? 0
                : Color.Pack(Level(0, red), Level(1, green), Level(2, blue), 255);

        uint Level(int band, float value) => float.IsNaN(value) ? 0u : Color.ToByte(255 * ranges[band].Share(value));
    }

    /// <summary>Level ground keeps its colour, and a slope toward the light is lifted only a little.</summary>
    private static uint Light(uint color, double factor)
    {
        factor = factor > 1 ? 1 + (factor - 1) / 3 : factor;
        uint alpha = color >> 24;
        uint Channel(int shift) => Math.Min(alpha, Color.ToByte((color >> shift & 255) * factor));
        return Color.Pack(Channel(0), Channel(8), Channel(16), alpha);
    }
}
