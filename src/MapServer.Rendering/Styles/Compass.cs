namespace MapServer.Rendering.Styles;

/// <summary>A place around a point. The directions are numbered clockwise from north.</summary>
public enum Compass
{
    N,
    Ne,
    E,
    Se,
    S,
    Sw,
    W,
    Nw,
    Center,
}
