using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Warping;

/// <summary>A cell, and the window of a raster level that it samples.</summary>
/// <param name="Cell">The cell, whose source positions count raster pixels from the window's corner.</param>
/// <param name="RasterBounds">
/// Where the raster is, also counted from the window's corner. Null if no pixel of the cell falls outside the raster.
/// </param>
internal readonly record struct WarpStep(WarpCell Cell, int Level, PixelRect Window, Box? RasterBounds);
