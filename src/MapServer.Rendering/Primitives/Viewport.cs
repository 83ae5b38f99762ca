namespace MapServer.Rendering;

/// <summary>What an image shows. Pixel (0, 0) is the outer top left corner of the image, and y runs down.</summary>
/// <param name="Origin">The map position of pixel (0, 0).</param>
/// <param name="ScaleX">Map units per pixel across the image.</param>
/// <param name="ScaleY">Map units per pixel down the image.</param>
/// <param name="Rotation">Degrees by which the map is turned clockwise.</param>
/// <param name="DpiScale">How much symbols are enlarged; 1 is <see cref="StandardDpi"/>.</param>
public sealed record Viewport(
    Crs Crs,
    int Width,
    int Height,
    Xy Origin,
    double ScaleX,
    double ScaleY,
    double Rotation = 0,
    double DpiScale = 1
)
{
    /// <summary>The size of the OGC's standard pixel.</summary>
    public const double PixelMetres = 0.00028;

    /// <summary>The number of standard pixels in an inch, which is 0.0254 metres.</summary>
    public const double StandardDpi = 0.0254 / PixelMetres;

    public Affine PixelToMap
    {
        get
        {
            var (sin, cos) = double.SinCosPi(Rotation / 180);
            return new Affine(Origin, new Xy(cos, sin) * ScaleX, new Xy(sin, -cos) * ScaleY);
        }
    }

    /// <summary>The box around everything shown, in map units.</summary>
    public Box Bounds => PixelToMap.Apply(new Box(0, 0, Width, Height));

    /// <summary>The scale that style rules are compared with.</summary>
    public double ScaleDenominator => ScaleX * Crs.MetresPerUnit * DpiScale / PixelMetres;

    /// <summary>Shows exactly the box, whatever the shape of the image, then turns the map around its centre.</summary>
    public static Viewport Of(Crs crs, Box box, int width, int height, double rotation = 0, double dpiScale = 1)
    {
        var topLeft = new Xy(box.MinX, box.MaxY);
        double scaleX = box.Width / width;
        double scaleY = box.Height / height;
        var view = new Viewport(crs, width, height, topLeft, scaleX, scaleY, rotation, dpiScale);
        if (rotation == 0)
            return view;

        var originToCenter = view.PixelToMap.ApplyToOffset(new Xy(width / 2.0, height / 2.0));
        return view with { Origin = box.Center - originToCenter };
    }

    /// <summary>A rectangle of this view's pixels, which may reach outside it, as a view of its own.</summary>
    public Viewport Crop(int x, int y, int width, int height) =>
        this with
        {
            Origin = PixelToMap.Apply(new Xy(x, y)),
            Width = width,
            Height = height,
        };

    /// <summary>Whether the view is this box, to a fiftieth of a pixel.</summary>
    internal bool Shows(Box box)
    {
        if (Rotation != 0)
            return false;

        var bounds = Bounds;
        double slackX = ScaleX / 50;
        double slackY = ScaleY / 50;
        return bounds.Inflate(slackX, slackY).Contains(box) && box.Inflate(slackX, slackY).Contains(bounds);
    }

    /// <summary>This view with more pixels on every side.</summary>
    internal Viewport Grow(int margin) => Crop(-margin, -margin, Width + 2 * margin, Height + 2 * margin);
}
