using MapServer.Rendering.Primitives;

namespace MapServer.Rendering;

/// <summary>Opened data that painters read. Thread-safe.</summary>
public abstract class DataSource : IDisposable
{
    private GeoExtent? _extent;

    public abstract Crs Crs { get; }

    /// <summary>The box around the data, in <see cref="Crs"/>.</summary>
    public abstract Box Bounds { get; }

    /// <summary>Where the data lies on the Earth, in degrees.</summary>
    public virtual GeoExtent Extent => _extent ??= Extents.ToGeographic(Crs, Bounds) ?? Crs.AreaOfUse;

    /// <summary>Changes whenever the data, or a setting for reading it, does. It is part of every cache key.</summary>
    public abstract string Fingerprint { get; }

    /// <summary>Whether the data can change without <see cref="Fingerprint"/> changing, as in a database.</summary>
    internal virtual bool IsVolatile => false;

    /// <summary>Whether loading may have to wait for another server.</summary>
    internal virtual bool IsRemote => false;

    internal virtual IReadOnlyList<Dimension> Dimensions => [];

    /// <summary>Marks the copies of another server's data as old, so that they are fetched again.</summary>
    internal virtual void Expire() { }

    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    protected virtual void Dispose(bool disposing) { }
}
