using MapServer.Rendering.Features;
using MapServer.Rendering.Painters;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Views;

// This part of Painter refers to its subclasses, so it is kept in their folder, apart from the rest of the class.
public abstract partial class Painter
{
    /// <summary>Makes the painter that suits a source.</summary>
    /// <param name="folder">Where the style's relative paths start.</param>
    /// <exception cref="StyleException">The style does not fit the source.</exception>
    public static Painter For(DataSource source, Style style, RenderContext context, string folder = ".") =>
        source switch
        {
            LiveSource live => new LivePainter(live, style, context, folder),
            FeatureSource features => new VectorPainter(features, style, context, folder),
            _ => new RasterPainter((RasterSource)source, style, context),
        };
}
