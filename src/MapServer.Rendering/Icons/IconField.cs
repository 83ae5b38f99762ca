using MapServer.Rendering.Caching;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Rendering.Warping;

namespace MapServer.Rendering.Icons;

/// <param name="Heading">The unit vector, in image pixels, along which the flow goes.</param>
internal readonly record struct Icon(Xy Pixel, Xy Heading, double Speed, bool Southern);

/// <summary>Samples a vector field on a grid that is anchored to the map's origin, so that tiles agree.</summary>
internal sealed class IconField
{
    private const int MostIcons = 100_000;
    private readonly IconStyle _style;
    private readonly ByteCache _cache;
    private readonly int[] _bands;
    private readonly double _knotsPerUnit;
    private readonly double _opacity;
    private readonly string _unit;

    public IconField(RasterSource source, IconStyle style, double opacity, ByteCache cache)
    {
        if (style.Speed is null != style.Direction is null)
            throw new StyleException("Icons need both `speed` and `direction`, or else `u` and `v`.");
        (_style, _opacity, _cache, _bands) = (
            style,
            opacity,
            cache,
            [source.FindBand(style.Speed ?? style.U), source.FindBand(style.Direction ?? style.V)]
        );
        string unit = _unit = style.Unit ?? source.Bands[_bands[0]].Unit ?? "m/s";
        _knotsPerUnit = string.Concat(unit.Where(char.IsAsciiLetter)).ToLowerInvariant() switch
        {
            "ms" or "msec" or "mps" or "meterssecond" or "metersecond" or "metrespersecond" or "meterspersecond" => 3600
                / 1852.0,
            "cms" => 36 / 1852.0,
            "kmh" or "kph" => 1000 / 1852.0,
            "mph" => 1609.344 / 1852,
            "kn" or "kt" or "kts" or "knot" or "knots" => 1,
            _ => style.Type == IconType.Arrow
                ? double.NaN
                : throw new StyleException(
                    $"Barbs cannot convert \"{unit}\" to knots. Set `unit` to m/s, cm/s, km/h, mph or knots."
                ),
        };
    }

    /// <summary>How far outside the view an icon can stand and still be seen.</summary>
    public int Reach(Viewport view) => (int)Math.Ceiling(1.5 * _style.Size * view.DpiScale);

    public async ValueTask<Drawing> LoadAsync(
        IReadOnlyList<TileSet> sets,
        Viewport view,
        CancellationToken cancellation
    ) => new IconDrawing(await SampleAsync(sets, view, cancellation), _style, _knotsPerUnit, view.DpiScale, _opacity);

    /// <summary>Icons for some speeds of a west wind, made small enough for their rows.</summary>
    public IEnumerable<LegendRow> LegendRows()
    {
        bool barbs = _style.Type == IconType.Barb;
        return (
            barbs ? (double[])[50, 10, 5, 0] : [_style.FullSpeed, _style.FullSpeed / 2, _style.FullSpeed / 4]
        ).Select(speed => new LegendRow(Legend.Quantity(speed, barbs ? "knots" : _unit), (canvas, box) =>
        {
            var icon = new Icon(
                barbs && speed > 0 ? new(box.Right - 2, box.MidY + 4) : new(box.MidX, box.MidY),
                new(1, 0),
                barbs ? speed / _knotsPerUnit : speed,
                false
            );
            using var drawing = new IconDrawing([icon], _style, _knotsPerUnit, Math.Min(1, 30 / _style.Size), _opacity);
            drawing.Paint(canvas, default);
        }));
    }

    /// <summary>Where sets overlap, the topmost one with a value gives the icon.</summary>
    public async Task<List<Icon>> SampleAsync(
        IReadOnlyList<TileSet> sets,
        Viewport view,
        CancellationToken cancellation
    )
    {
        var (toMap, toPixel, reach) = (view.PixelToMap, view.PixelToMap.Invert(), Reach(view));
        var spacing = new Xy(_style.Spacing, _style.SpacingY ?? _style.Spacing) * view.DpiScale;
        while ((view.Width + 2.0 * reach) * (view.Height + 2.0 * reach) > MostIcons * spacing.X * spacing.Y)
            spacing *= 2;
        IEnumerable<double> Line(double anchor, double step, int length) =>
            Enumerable
                .Range(0, (int)((length + 2 * reach) / step) + 2)
                .Select(i => anchor + (Math.Floor((-reach - anchor) / step) + i + 0.5) * step);
        HashSet<Xy> open =
        [
            .. Line(toPixel.Origin.Y, spacing.Y, view.Height)
                .SelectMany(y => Line(toPixel.Origin.X, spacing.X, view.Width).Select(x => new Xy(x, y))),
        ];

        List<Icon> icons = [];
        foreach (var stored in sets.Reverse())
        {
            var set = new ReducedTileSet(
                new CachedTileSet(stored, _cache, parentTiles: true),
                _cache,
                average: _style.Direction is null
            );
            var toSource = Transform.Between(view.Crs, set.Crs);
            PinnedTiles[] planes = [.. _bands.Select(band => new PinnedTiles(set, band))];
            var spots = new List<(Xy Pixel, int Level, Xy Cell)>();
            foreach (var pixel in open)
            {
                var position = toSource.Apply(toMap.Apply(pixel));
                Xy Step(Xy offset) =>
                    toSource.Apply(toMap.Apply(pixel + offset * 0.001)) - position is var step
                    && set.Crs.WorldWidth is { } world
                        ? new Xy(Math.IEEERemainder(step.X, world), step.Y) * 1000
                        : step * 1000;
                int level = new LevelChoice(1).For(
                    set.Levels,
                    Patch.Linear(position, Step(new(spacing.X, 0)), Step(new(0, spacing.Y)))
                );
                if (set.Locate(position, level) is not { } cell)
                    continue;
                spots.Add((pixel, level, cell - new Xy(0.5, 0.5)));
                foreach (var plane in planes)
                    plane.Require(level, Around(spots[^1].Cell));
            }

            foreach (var plane in planes)
                await plane.LoadAsync(cancellation);
            foreach (var (pixel, level, cell) in spots)
            {
                if (Orient(view, pixel, Interpolate(planes, level, cell)) is not { } icon)
                    continue;
                icons.Add(icon);
                open.Remove(pixel);
            }
        }
        return icons;
    }

    private static Pixels.PixelRect Around(Xy cell) => new((int)Math.Floor(cell.X), (int)Math.Floor(cell.Y), 2, 2);

    /// <summary>Follows the flow for a metre over the ground and sees where that leads in the image.</summary>
    private static Icon? Orient(Viewport view, Xy pixel, Xy flow)
    {
        var lonLat = view.Crs.ToRadians(view.PixelToMap.Apply(pixel));
        var step =
            flow.Length > 0
                ? new Xy(flow.X / Math.Cos(lonLat.Y), flow.Y) * (1 / flow.Length / Ellipsoid.Wgs84.A)
                : new(0, 1e-7);
        Xy here = view.Crs.FromRadians(lonLat),
            ahead = view.Crs.FromRadians(lonLat + step) - here,
            behind = here - view.Crs.FromRadians(lonLat - step);
        var heading = view
            .PixelToMap.Invert()
            .ApplyToOffset(!behind.IsFinite || ahead.Length < behind.Length ? ahead : behind);
        return flow.IsFinite && heading.Length > 0
            ? new(pixel, heading * (1 / heading.Length), flow.Length, lonLat.Y < 0)
            : null;
    }

    /// <summary>Gives the eastward and northward parts. Directions become those first, since 359° and 1° do not average to 180°.</summary>
    private Xy Interpolate(PinnedTiles[] planes, int level, Xy cell)
    {
        var window = Around(cell);
        Span<uint> scratch = stackalloc uint[4];
        Span<float> parts = stackalloc float[8];
        for (int plane = 0; plane < 2; plane++)
        {
            var samples = planes[plane].Read(level, window, scratch, out int stride);
            for (int i = 0; i < 4; i++)
                parts[4 * plane + i] = BitConverter.UInt32BitsToSingle(samples[i / 2 * stride + i % 2]);
        }
        for (int i = 0; _style.Direction != null && i < 4; i++)
        {
            (parts[i], parts[4 + i]) = (
                -parts[i] * float.SinPi(parts[4 + i] / 180),
                -parts[i] * float.CosPi(parts[4 + i] / 180)
            );
        }

        float across = (float)(cell.X - window.X),
            down = (float)(cell.Y - window.Y);
        return float.IsNaN(parts[(across < 0.5 ? 0 : 1) + (down < 0.5 ? 0 : 2)])
            ? Xy.NaN
            : new(
                ValueKernels.Bilinear(parts[0], parts[1], parts[2], parts[3], across, down),
                ValueKernels.Bilinear(parts[4], parts[5], parts[6], parts[7], across, down)
            );
    }
}
