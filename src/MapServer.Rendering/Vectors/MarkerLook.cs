using MapServer.Rendering.Caching;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Vectors;

/// <summary>A marker with everything decided, measured in pixels from the point that it marks.</summary>
/// <param name="Image">A picture that is drawn in place of the shape.</param>
/// <param name="Angle">Degrees clockwise.</param>
/// <param name="Anchor">The spot that lies on the marked point, as shares of the width and height.</param>
internal readonly record struct MarkerLook(
    MarkerShape Shape,
    MarkerImage? Image,
    double Height,
    Color Fill,
    Pen Outline,
    double Angle,
    byte Alpha,
    Xy Anchor,
    bool Antialias
)
{
    private const long SpriteCacheBytes = 32 << 20;
    private const long TextureCacheBytes = 16 << 20;

    /// <summary>Is added before rounding, so that a position halfway between two pixels always rounds up.</summary>
    private const double RoundingBiasPixels = 1e-3;

    /// <summary>The room around a sprite whose outline has no mitres to stick out.</summary>
    private const double RoundOutlineMarginPixels = 0.01;

    private static readonly Memo<SpriteKey, Sprite> Sprites = new(
        SpriteCacheBytes,
        key => key.Look.RenderSprite(key.PhaseX, key.PhaseY),
        sprite => (long)sizeof(uint) * sprite.Pixels.Length
    );
    private static readonly Memo<TextureKey, ImageTexture> Textures = new(
        TextureCacheBytes,
        key => key.Look.RenderTexture(key.Width, key.Height),
        texture => texture.Bytes
    );

    /// <summary>The marker's box before it is turned, and without its outline.</summary>
    public Box Body
    {
        get
        {
            double aspectRatio = Image is null ? 1 : Image.Size.X / Image.Size.Y;
            double width = Height * aspectRatio;
            return new Box(0, 0, width, Height).Offset(-Anchor.X * width, -Anchor.Y * Height);
        }
    }

    /// <summary>The rotation around the marked point.</summary>
    public Affine Rotation
    {
        get
        {
            var (sin, cos) = double.SinCosPi(Angle / 180);
            return new Affine(Origin: default, StepX: new Xy(cos, sin), StepY: new Xy(-sin, cos));
        }
    }

    /// <summary>The box around what is drawn, except for the tips of mitres.</summary>
    public Box Bounds => TurnedBody().Inflate(Outline.Width / 2, Outline.Width / 2);

    /// <summary>The sprite that marks a position, and the whole pixel at which to stamp it.</summary>
    public (Sprite Sprite, int X, int Y) SpriteAt(Xy position)
    {
        // A bitmap at its natural size stays sharp only on whole pixels.
        bool isUntransformedImage = Image?.Size.Y == Height && Angle == 0;
        if (isUntransformedImage || !Antialias)
            position = AlignBodyToPixels(position);

        var x = Sprite.Snap(position.X);
        var y = Sprite.Snap(position.Y);
        return (Sprites[new SpriteKey(this, x.Phase, y.Phase)], x.Whole, y.Whole);
    }

    /// <summary>The marker repeated on a grid, to fill areas with.</summary>
    /// <param name="spacing">The pixels from centre to centre. Without it the markers touch.</param>
    public Texture AsTexture(double? spacing)
    {
        int width = (int)Math.Max(1, Math.Round(spacing ?? Body.Width));
        int height = (int)Math.Max(1, Math.Round(spacing ?? Height));
        return Textures[new TextureKey(this, width, height)];
    }

    /// <summary>Whether the marker lies under a position.</summary>
    /// <param name="offset">The position, measured from the marked point.</param>
    /// <param name="slack">The least radius that the marker counts as having.</param>
    public bool Covers(Xy offset, double slack)
    {
        var fromCenter = Rotation.Invert().Apply(offset) - Body.Center;
        double halfWidth = Math.Max(slack, (Body.Width + Outline.Width) / 2);
        double halfHeight = Math.Max(slack, (Height + Outline.Width) / 2);

        if (Image != null)
            return Math.Abs(fromCenter.X) <= halfWidth && Math.Abs(fromCenter.Y) <= halfHeight;
        if (Shape == MarkerShape.Circle || fromCenter.Length <= slack)
            return fromCenter.Length <= halfHeight;
        return PolygonCovers(fromCenter);
    }

    /// <summary>Whether a position is inside the shape, or within half a pixel of its outline.</summary>
    private bool PolygonCovers(Xy fromCenter)
    {
        double radius = Height / 2;
        var corners = Array.ConvertAll(MarkerShapes.CornersOf(Shape), corner => corner * radius);
        if (fromCenter.IsInside(corners))
            return true;

        double outlineReach = Outline.Width / 2 + 0.5;
        for (int i = 1; i < corners.Length; i++)
        {
            if (fromCenter.DistanceTo(corners[i - 1], corners[i]) <= outlineReach)
                return true;
        }
        return false;
    }

    private Box TurnedBody()
    {
        var body = Body;
        bool isCircle = Shape == MarkerShape.Circle && Image is null;
        if (!isCircle)
            return Rotation.Apply(body);

        // Turning moves a circle, but does not make its box any larger.
        var shift = Rotation.Apply(body.Center) - body.Center;
        return body.Offset(shift.X, shift.Y);
    }

    /// <summary>Moves a position so that the top left corner of the body lies on a corner of a pixel.</summary>
    private Xy AlignBodyToPixels(Xy position)
    {
        var body = Body;
        double left = Math.Round(position.X + body.MinX + RoundingBiasPixels);
        double top = Math.Round(position.Y + body.MinY + RoundingBiasPixels);
        var pointToCorner = body.At(0, 0);
        return new Xy(left, top) - pointToCorner;
    }

    /// <summary>Draws the marker at one of the positions within a pixel that sprites are made for.</summary>
    private Sprite RenderSprite(int phaseX, int phaseY)
    {
        var position = new Xy(phaseX, phaseY) * (1.0 / Sprite.Phases);
        double margin = Outline.IsRound ? RoundOutlineMarginPixels : Outline.Reach;
        var bounds = Bounds.Offset(position.X, position.Y).Inflate(margin, margin);

        var look = this;
        return Sprite.Draw(bounds, canvas => look.Draw(canvas, position));
    }

    private ImageTexture RenderTexture(int width, int height)
    {
        var look = this;
        var cell = Sprite.Draw(new Box(0, 0, width, height), canvas => look.DrawGridCell(canvas, width, height));
        return new ImageTexture(cell.Pixels, width, height);
    }

    /// <summary>Draws the marker in the middle of a cell, and its eight neighbours, which may reach into it.</summary>
    private void DrawGridCell(SKCanvas canvas, int width, int height)
    {
        for (int row = -1; row <= 1; row++)
        {
            for (int column = -1; column <= 1; column++)
                Draw(canvas, new Xy((column + 0.5) * width, (row + 0.5) * height));
        }
    }

    private void Draw(SKCanvas canvas, Xy position)
    {
        using var fade = new SKPaint { Color = SKColors.Black.WithAlpha(Alpha) };
        int savedState = canvas.SaveLayer(fade);
        canvas.Translate((float)position.X, (float)position.Y);
        canvas.RotateDegrees((float)Angle);

        if (Image != null)
            Image.Draw(canvas, ToSkia(Body), Fill, Outline.Color);
        else
            DrawShape(canvas);

        canvas.RestoreToCount(savedState);
    }

    private void DrawShape(SKCanvas canvas)
    {
        using var builder = new SKPathBuilder();
        if (Shape == MarkerShape.Circle)
            builder.AddOval(ToSkia(Body));
        else
            builder.AddPoly(PolygonPoints(), close: Shape != MarkerShape.Line);

        using var path = builder.Detach();
        using var fill = new SKPaint { Color = Fill.Skia, IsAntialias = Antialias };
        using var outline = Outline.ToSkia(Antialias);
        canvas.DrawPath(path, fill);
        if (Outline.Width > 0)
            canvas.DrawPath(path, outline);
    }

    /// <summary>The shape's corners within the body, without the last one that repeats the first.</summary>
    private SKPoint[] PolygonPoints()
    {
        var body = Body;
        var corners = MarkerShapes.CornersOf(Shape);
        var points = new SKPoint[corners.Length - 1];
        for (int i = 0; i < points.Length; i++)
        {
            var corner = body.Center + corners[i] * (body.Height / 2);
            points[i] = new SKPoint((float)corner.X, (float)corner.Y);
        }
        return points;
    }

    private static SKRect ToSkia(Box box) => new((float)box.MinX, (float)box.MinY, (float)box.MaxX, (float)box.MaxY);

    private readonly record struct SpriteKey(MarkerLook Look, int PhaseX, int PhaseY);

    private readonly record struct TextureKey(MarkerLook Look, int Width, int Height);
}
