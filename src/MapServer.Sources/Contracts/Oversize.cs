namespace MapServer.Sources;

/// <summary>How a view is fetched that is larger than the largest image that an upstream draws.</summary>
public enum Oversize
{
    /// <summary>The view is fetched in pieces, which are stitched.</summary>
    Split,

    /// <summary>The view is fetched smaller, in the same shape, and enlarged.</summary>
    Scale,
}
