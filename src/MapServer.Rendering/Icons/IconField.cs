using MapServer.Geodesy.Datums;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.TileSets;
using MapServer.Rendering.Warping;
using SkiaSharp;

namespace MapServer.Rendering.Icons;

/// <summary>Samples a vector field on a grid that is anchored to the map's origin, so that tiles agree.</summary>
internal sealed class IconField
{
    private const int MaxIcons = 100_000;

    /// <summary>How far an icon can reach from its point, as a share of the style's size.</summary>
    private const double ReachShare = 1.5;

    private const double MetresPerNauticalMile = 1852;
    private const double MetresPerMile = 1609.344;
    private const double SecondsPerHour = 3600;
    private const double MaxLegendIconPixels = 30;

    /// <summary>The projection is measured over a step so many times shorter than the grid's spacing.</summary>
    private const double ProbesPerSpacing = 1000;

    /// <summary>A calm has no direction, so its icon is turned along a tiny step to the north, in radians.</summary>
    private static readonly Xy CalmStep = new(0, 1e-7);

    private readonly IconStyle _style;
    private readonly ByteCache _cache;
    private readonly double _opacity;
    private readonly int _speedOrEastBand;
    private readonly int _directionOrNorthBand;
    private readonly string _unit;

    /// <summary>NaN if the unit is unknown. That is allowed for arrows, which need no knots.</summary>
    private readonly double _knotsPerUnit;

    /// <exception cref="StyleException">The style does not fit the source.</exception>
    public IconField(RasterSource source, IconStyle style, double opacity, ByteCache cache)
    {
        bool hasSpeed = style.Speed != null;
        bool hasDirection = style.Direction != null;
        if (hasSpeed != hasDirection)
            throw new StyleException("Icons need both `speed` and `direction`, or else `u` and `v`.");

        _style = style;
        _opacity = opacity;
        _cache = cache;
        _speedOrEastBand = source.FindBand(style.Speed ?? style.U);
        _directionOrNorthBand = source.FindBand(style.Direction ?? style.V);
        _unit = style.Unit ?? source.Bands[_speedOrEastBand].Unit ?? "m/s";

        _knotsPerUnit = KnotsIn(_unit);
        if (double.IsNaN(_knotsPerUnit) && style.Type != IconType.Arrow)
        {
            throw new StyleException(
                $"Barbs cannot convert \"{_unit}\" to knots. Set `unit` to m/s, cm/s, km/h, mph or knots."
            );
        }
    }

    /// <summary>How far outside the view an icon can stand and still be seen, in pixels.</summary>
    public int ReachPixels(Viewport view) => (int)Math.Ceiling(ReachShare * _style.Size * view.DpiScale);

    public async ValueTask<Drawing> LoadAsync(IReadOnlyList<TileSet> sets, Viewport view, RequestScope scope)
    {
        var icons = await SampleAsync(sets, view, scope);
        return new IconDrawing(icons, _style, _knotsPerUnit, view.DpiScale, _opacity);
    }

    /// <summary>Icons for some speeds of a west wind.</summary>
    public IEnumerable<LegendRow> LegendRows()
    {
        if (_style.Type == IconType.Barb)
        {
            double[] knots = [50, 10, 5, 0];
            return knots.Select(BarbRow);
        }

        double[] speeds = [_style.FullSpeed, _style.FullSpeed / 2, _style.FullSpeed / 4];
        return speeds.Select(ArrowRow);
    }

    /// <summary>Finds the icons of a view. Where sets overlap, the topmost one with a value gives the icon.</summary>
    public async Task<List<Icon>> SampleAsync(IReadOnlyList<TileSet> sets, Viewport view, RequestScope scope)
    {
        var spacing = GridSpacing(view);
        var pixelsWithoutIcon = GridPixels(view, spacing);
        bool hasDirections = _style.Direction != null;

        List<Icon> icons = [];
        foreach (var stored in sets.Reverse())
        {
            var cached = new CachedTileSet(stored, _cache, parentTiles: true);
            // Directions cannot be averaged, since 359° and 1° would give 180°.
            var set = new ReducedTileSet(cached, _cache, average: !hasDirections);
            var spots = LocateSpots(pixelsWithoutIcon, spacing, view, set);

            var sampler = new FlowSampler(set, _speedOrEastBand, _directionOrNorthBand, hasDirections);
            foreach (var spot in spots)
                sampler.Require(spot.Level, spot.Cell);
            await sampler.LoadAsync(scope);

            foreach (var spot in spots)
            {
                var flow = sampler.Read(spot.Level, spot.Cell);
                if (MakeIcon(view, spot.Pixel, flow) is { } icon)
                {
                    icons.Add(icon);
                    pixelsWithoutIcon.Remove(spot.Pixel);
                }
            }
        }
        return icons;
    }

    /// <summary>The knots in a unit of speed, or NaN. Only letters count, so "m s-1" is the same as "m/s".</summary>
    private static double KnotsIn(string unit)
    {
        string letters = string.Concat(unit.Where(char.IsAsciiLetter)).ToLowerInvariant();
        double metresPerHour = letters switch
        {
            "ms" or "msec" or "mps" => SecondsPerHour,
            "meterssecond" or "metersecond" or "metrespersecond" or "meterspersecond" => SecondsPerHour,
            "cms" => SecondsPerHour / 100,
            "kmh" or "kph" => 1000,
            "mph" => MetresPerMile,
            "kn" or "kt" or "kts" or "knot" or "knots" => MetresPerNauticalMile,
            _ => double.NaN,
        };
        return metresPerHour / MetresPerNauticalMile;
    }

    /// <summary>Finds where some pixels of the view lie in a set, each in a level about as fine as the grid.</summary>
    private static List<Spot> LocateSpots(HashSet<Xy> pixels, Xy spacing, Viewport view, TileSet set)
    {
        var pixelToMap = view.PixelToMap;
        var toSource = Transform.Between(view.Crs, set.Crs);
        var levelChoice = new LevelChoice(MinFactor: 1);

        List<Spot> spots = [];
        foreach (var pixel in pixels)
        {
            var position = toSource.Apply(pixelToMap.Apply(pixel));
            var stepX = StepInSource(pixel, position, new Xy(spacing.X, 0));
            var stepY = StepInSource(pixel, position, new Xy(0, spacing.Y));
            int level = levelChoice.For(set.Levels, Patch.Linear(position, stepX, stepY));
            if (set.Locate(position, level) is { } inLevel)
                spots.Add(new Spot(pixel, level, Cell: inLevel - new Xy(0.5, 0.5)));
        }
        return spots;

        // Gives what a step in the view comes to in the source, the short way round the world.
        Xy StepInSource(Xy pixel, Xy position, Xy stepPixels)
        {
            var probe = pixel + stepPixels * (1 / ProbesPerSpacing);
            var step = toSource.Apply(pixelToMap.Apply(probe)) - position;
            if (set.Crs.WorldWidth is { } worldWidth)
                step = step with { X = Math.IEEERemainder(step.X, worldWidth) };
            return step * ProbesPerSpacing;
        }
    }

    /// <summary>
    /// Turns an icon along its flow, by following that for a metre over the ground and seeing where it leads in the
    /// image. Gives null where there is no flow, or no map.
    /// </summary>
    private static Icon? MakeIcon(Viewport view, Xy pixel, Xy flow)
    {
        var lonLat = view.Crs.ToRadians(view.PixelToMap.Apply(pixel));
        double speed = flow.Length;
        var stepRadians = CalmStep;
        if (speed > 0)
        {
            // Meridians converge, so a metre to the east spans more longitude at higher latitudes.
            var flowInLonLat = new Xy(flow.X / Math.Cos(lonLat.Y), flow.Y);
            double toOneMetreInRadians = 1 / speed / Ellipsoid.Wgs84.SemiMajorAxis;
            stepRadians = flowInLonLat * toOneMetreInRadians;
        }

        // A step may leave the map or jump across it, so try both ways and take the shorter.
        var here = view.Crs.FromRadians(lonLat);
        var stepAhead = view.Crs.FromRadians(lonLat + stepRadians) - here;
        var stepBehind = here - view.Crs.FromRadians(lonLat - stepRadians);
        bool prefersAhead = !stepBehind.IsFinite || stepAhead.Length < stepBehind.Length;
        var heading = view.PixelToMap.Invert().ApplyToOffset(prefersAhead ? stepAhead : stepBehind);

        bool isDrawable = flow.IsFinite && heading.Length > 0;
        if (!isDrawable)
            return null;
        return new Icon(pixel, heading * (1 / heading.Length), speed, Southern: lonLat.Y < 0);
    }

    /// <summary>The positions of the grid along one axis, which cover the view and a margin on both sides.</summary>
    /// <param name="origin">Where the map's origin lies on this axis, in pixels.</param>
    private static double[] GridPositions(double origin, double spacing, int viewLength, int margin)
    {
        double firstCell = Math.Floor((-margin - origin) / spacing);

        // The two extra cells are for the parts that are cut off at either end.
        int wholeCells = (int)((viewLength + 2 * margin) / spacing);
        var positions = new double[wholeCells + 2];
        for (int i = 0; i < positions.Length; i++)
            positions[i] = origin + (firstCell + i + 0.5) * spacing;
        return positions;
    }

    /// <summary>The style's spacing in pixels, doubled until the view does not hold too many icons.</summary>
    private Xy GridSpacing(Viewport view)
    {
        int reach = ReachPixels(view);
        double areaPixels = (view.Width + 2.0 * reach) * (view.Height + 2.0 * reach);
        var spacing = new Xy(_style.Spacing, _style.SpacingY ?? _style.Spacing) * view.DpiScale;
        while (areaPixels > MaxIcons * spacing.X * spacing.Y)
            spacing *= 2;
        return spacing;
    }

    private HashSet<Xy> GridPixels(Viewport view, Xy spacing)
    {
        var origin = view.PixelToMap.Invert().Origin;
        int reach = ReachPixels(view);
        double[] columns = GridPositions(origin.X, spacing.X, view.Width, reach);
        double[] rows = GridPositions(origin.Y, spacing.Y, view.Height, reach);

        HashSet<Xy> pixels = [];
        foreach (double y in rows)
        {
            foreach (double x in columns)
                pixels.Add(new Xy(x, y));
        }
        return pixels;
    }

    private LegendRow BarbRow(double knots) => new(Legend.FormatQuantity(knots, "knots"), (canvas, box) =>
        {
            // A barb lies to the left of its point and above it, whereas the circle for a calm is centred.
            var pixel = knots > 0 ? new Xy(box.Right - 2, box.MidY + 4) : new Xy(box.MidX, box.MidY);
            DrawLegendIcon(canvas, pixel, knots / _knotsPerUnit);
        });

    private LegendRow ArrowRow(double speed) =>
        new(Legend.FormatQuantity(speed, _unit), (canvas, box) =>
            DrawLegendIcon(canvas, new Xy(box.MidX, box.MidY), speed)
        );

    /// <summary>Draws the icon of a west wind, made small enough for a row of a legend.</summary>
    private void DrawLegendIcon(SKCanvas canvas, Xy pixel, double speed)
    {
        var icon = new Icon(pixel, Heading: new Xy(1, 0), speed, Southern: false);
        double scale = Math.Min(1, MaxLegendIconPixels / _style.Size);
        using var drawing = new IconDrawing([icon], _style, _knotsPerUnit, scale, _opacity);
        drawing.Paint(canvas, CancellationToken.None);
    }

    /// <summary>A point of the grid, and where to read its flow.</summary>
    /// <param name="Cell">The position in the level, where whole numbers are the centres of pixels.</param>
    private readonly record struct Spot(Xy Pixel, int Level, Xy Cell);
}
