using System.Runtime.InteropServices;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>Takes note of each feature of a file once, and then groups them into pages along a Hilbert curve. Not thread-safe.</summary>
internal sealed class FeatureIndex
{
    private const int PageFeatures = 512,
        PageBytes = 128 << 10;
    private readonly List<Entry> _entries = [];
    private int _dimensions;
    private string? _firstProblem;
    private Box _bounds = Box.Empty;

    public int Skipped { get; private set; }

    /// <param name="bytes">About what the geometry takes in memory.</param>
    public void Add(long number, Box box, int dimension, int bytes)
    {
        if (box.IsEmpty)
            return;
        _entries.Add(
            new(
                number,
                float.BitDecrement((float)box.MinX),
                float.BitDecrement((float)box.MinY),
                float.BitIncrement((float)box.MaxX),
                float.BitIncrement((float)box.MaxY),
                bytes
            )
        );
        _dimensions |= 1 << dimension;
        _bounds = _bounds.Union(box);
    }

    /// <param name="which">Such as "record 7".</param>
    public void Skip(string which, string problem)
    {
        Skipped++;
        _firstProblem ??= $"{which}: {problem}";
    }

    /// <param name="own">The system that the file names, if any. It is not asked for when the setting overrides it.</param>
    /// <param name="page">Makes the page for some numbers, in rising order, within a box.</param>
    public PagedSource Build(
        IReadOnlyList<string> fields,
        Func<Crs?> own,
        Digest fingerprint,
        SourceOptions options,
        SourceContext context,
        Func<long[], Box, FeaturePage> page,
        IDisposable? owned = null
    )
    {
        var crs = Georeference.ReadCrs(options, context, own);
        if (crs is { IsGeographic: true } or null)
            DropImpossible(crs);
        crs = Georeference.Settle(crs, _bounds, context);
        if (Skipped > 0 && _entries.Count == 0)
            throw new SourceException($"None of the {Skipped} feature(s) can be read. The first is {_firstProblem}");
        if (Skipped > 0)
            context.Warn($"{Skipped} broken feature(s) are skipped. The first is {_firstProblem}");
        if (_entries.Count == 0)
            context.Warn("There is no feature with a geometry.");

        var entries = CollectionsMarshal.AsSpan(_entries);
        long[] keys = new long[entries.Length];
        for (int i = 0; i < keys.Length; i++)
            keys[i] = KeyOf(entries[i].Box);
        keys.AsSpan().Sort(entries);

        List<(FeaturePage, long)> pages = [];
        for (int start = 0, end; start < entries.Length; start = end)
        {
            var (box, bytes) = (Box.Empty, 0L);
            for (
                end = start;
                end < entries.Length
                    && end - start < PageFeatures
                    && bytes < PageBytes
                    && keys[end] >> 32 == keys[start] >> 32;
                end++
            )
            {
                (box, bytes) = (box.Union(entries[end].Box), bytes + entries[end].Bytes);
            }
            long[] numbers = [.. entries[start..end].ToArray().Select(entry => entry.Number).Order()];
            pages.Add(
                (
                    page(
                        numbers,
                        crs.WorldWidth is { } world && box.Width > ShapeProjector.ShortWayShare * world
                            ? box.Inflate(world - box.Width, 0)
                            : box
                    ),
                    bytes + 64L * numbers.Length
                )
            );
        }
        int? dimension = _dimensions switch
        {
            1 => 0,
            2 => 1,
            4 => 2,
            _ => null,
        };
        return new(
            crs,
            _bounds,
            fields,
            dimension,
            [.. pages],
            Digest.Of(
                fingerprint,
                crs.Key,
                options.Table,
                options.Encoding,
                options.Id,
                options.X,
                options.Y,
                options.Geometry
            ),
            owned
        )
        {
            SkippedFeatures = Skipped,
        };
    }

    /// <summary>A stray coordinate costs its feature. Many of them mean that the system is wrong.</summary>
    private void DropImpossible(Crs? crs)
    {
        double degree = (crs?.WorldWidth ?? 360) / 360;
        var possible = new Box(-540 * degree, -90.01 * degree, 540 * degree, 90.01 * degree);
        var strays = _entries.FindAll(entry => !possible.Contains(entry.Box));
        if (strays.Count == 0 || crs is null && strays.Count > _entries.Count / 100)
            return;
        if (strays.Count > _entries.Count / 2)
        {
            throw new SourceException(
                "The coordinates are not longitudes and latitudes. Give the source the right `crs` setting."
            );
        }

        foreach (var stray in strays)
            Skip($"feature {stray.Number}", "It lies beyond the range of longitudes and latitudes.");
        _entries.RemoveAll(entry => !possible.Contains(entry.Box));
        _bounds = _entries.Aggregate(Box.Empty, (all, entry) => all.Union(entry.Box)).Intersect(_bounds);
    }

    /// <summary>Large features get pages of their own, so that they do not widen those of the small ones.</summary>
    private long KeyOf(Box box)
    {
        const int Side = 1 << 16;
        double extent = Math.Max(_bounds.Width, _bounds.Height);
        int x = Math.Clamp((int)((box.Center.X - _bounds.MinX) / extent * Side), 0, Side - 1),
            y = Math.Clamp((int)((box.Center.Y - _bounds.MinY) / extent * Side), 0, Side - 1);
        return (Math.Max(box.Width, box.Height) > extent / 16 ? 1L << 32 : 0) + Hilbert.Index(16, x, y);
    }

    private readonly record struct Entry(long Number, float MinX, float MinY, float MaxX, float MaxY, int Bytes)
    {
        public Box Box => new(MinX, MinY, MaxX, MaxY);
    }
}
