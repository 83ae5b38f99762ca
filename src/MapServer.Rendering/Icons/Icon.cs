namespace MapServer.Rendering.Icons;

/// <summary>The flow at one point of a vector field, to be drawn as a barb or an arrow.</summary>
/// <param name="Heading">The unit vector, in image pixels, along which the flow goes.</param>
/// <param name="Speed">The speed, in the data's own unit.</param>
/// <param name="Southern">Whether the point is south of the equator, where barbs are mirrored.</param>
internal readonly record struct Icon(Xy Pixel, Xy Heading, double Speed, bool Southern);
