using MapServer.Rendering.Caching;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Vectors;

/// <summary>A marker with everything decided, in pixels from the point that it marks.</summary>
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
    private static readonly Memo<(MarkerLook Look, int X, int Y), Sprite> Sprites = new(
        32 << 20,
        key => key.Look.Render(new Xy(key.X, key.Y) * (1.0 / Sprite.Phases)),
        sprite => 4L * sprite.Pixels.Length
    );
    private static readonly Memo<(MarkerLook Look, int Width, int Height), ImageTexture> Textures = new(
        16 << 20,
        key => key.Look.Repeat(key.Width, key.Height),
        texture => texture.Bytes
    );

    /// <summary>Before it is turned, and without its outline.</summary>
    public Box Body =>
        Height * (Image is null ? 1 : Image.Size.X / Image.Size.Y) is var width
            ? new Box(0, 0, width, Height).Offset(-Anchor.X * width, -Anchor.Y * Height)
            : default;

    public Affine Turn =>
        double.SinCosPi(Angle / 180) is var (sin, cos) ? new(default, new(cos, sin), new(-sin, cos)) : default;

    /// <summary>Around what is drawn, mitres aside.</summary>
    public Box Bounds =>
        (
            Shape == MarkerShape.Circle && Image is null
                ? Body.Offset(Turn.Apply(Body.Center).X - Body.Center.X, Turn.Apply(Body.Center).Y - Body.Center.Y)
                : Turn.Apply(Body)
        ).Inflate(Outline.Width / 2, Outline.Width / 2);

    public (Sprite Sprite, int X, int Y) At(Xy position)
    {
        // A bitmap at its own size stays sharp only on whole pixels.
        if (Image?.Size.Y == Height && Angle == 0 || !Antialias)
        {
            position =
                new Xy(Math.Round(position.X + Body.MinX + 1e-3), Math.Round(position.Y + Body.MinY + 1e-3))
                - Body.At(0, 0);
        }

        var (x, y) = (Sprite.Snap(position.X), Sprite.Snap(position.Y));
        return (Sprites[(this, x.Phase, y.Phase)], x.Whole, y.Whole);
    }

    /// <param name="spacing">From centre to centre; without it the markers touch.</param>
    public Texture AsTexture(double? spacing) =>
        Textures[
            (this, (int)Math.Max(1, Math.Round(spacing ?? Body.Width)), (int)Math.Max(1, Math.Round(spacing ?? Height)))
        ];

    /// <param name="offset">From the marked point.</param>
    public bool Covers(Xy offset, double slack)
    {
        var local = Turn.Invert().Apply(offset) - Body.Center;
        double halfWidth = Math.Max(slack, (Body.Width + Outline.Width) / 2),
            halfHeight = Math.Max(slack, (Height + Outline.Width) / 2);
        if (Image != null)
            return Math.Abs(local.X) <= halfWidth && Math.Abs(local.Y) <= halfHeight;
        if (Shape == MarkerShape.Circle || local.Length <= slack)
            return local.Length <= halfHeight;
        double half = Height / 2,
            reach = Outline.Width / 2 + 0.5;
        var corners = Array.ConvertAll(Corners(Shape), corner => corner * half);
        return local.IsInside(corners)
            || corners.Skip(1).Where((corner, i) => local.DistanceTo(corners[i], corner) <= reach).Any();
    }

    /// <summary>A closed ring within ±1.</summary>
    private static Xy[] Corners(MarkerShape shape)
    {
        const double Arm = 0.2;
        static Xy Polar(double turns, double radius) =>
            new Xy(double.SinPi(2 * turns), -double.CosPi(2 * turns)) * radius;
        static Xy[] Regular(int count, double inner = 1) =>
            [.. Enumerable.Range(0, count + 1).Select(i => Polar((double)(i % count) / count, i % 2 == 0 ? 1 : inner))];
        static Xy[] Cross(double turns) =>
            [
                .. Enumerable
                    .Range(0, 5)
                    .Select(i => Polar(turns + i % 4 / 4.0, 1))
                    .SelectMany(up =>
                        (Xy[])
                            [
                                .. ((Xy[])[new(-Arm, 1), new(Arm, 1), new(Arm, Arm)]).Select(at =>
                                    up * at.Y + new Xy(-up.Y, up.X) * at.X
                                ),
                            ]
                    )
                    .Take(13),
            ];
        return shape switch
        {
            MarkerShape.Square => [new(-1, -1), new(1, -1), new(1, 1), new(-1, 1), new(-1, -1)],
            MarkerShape.Triangle => [new(0, -1), new(1, 0.75), new(-1, 0.75), new(0, -1)],
            MarkerShape.Diamond => Regular(4),
            MarkerShape.Pentagon => Regular(5),
            MarkerShape.Hexagon => Regular(6),
            MarkerShape.Star => Regular(10, 0.382),
            MarkerShape.Cross => Cross(0),
            MarkerShape.X => Cross(0.125),
            MarkerShape.Arrow => [new(0, -1), new(0.7, 1), new(0, 0.5), new(-0.7, 1), new(0, -1)],
            _ => [new(0, -1), new(0, 1), new(0, -1)],
        };
    }

    private Sprite Render(Xy at)
    {
        var look = this;
        return Sprite.Draw(
            Bounds
                .Offset(at.X, at.Y)
                .Inflate(Outline.IsRound ? 0.01 : Outline.Reach, Outline.IsRound ? 0.01 : Outline.Reach),
            canvas => look.Draw(canvas, at)
        );
    }

    private ImageTexture Repeat(int width, int height)
    {
        var look = this;
        return new(
            Sprite
                .Draw(new(0, 0, width, height), canvas =>
                {
                    for (int i = 0; i < 9; i++)
                        look.Draw(canvas, new((i % 3 - 0.5) * width, (i / 3 - 0.5) * height));
                })
                .Pixels,
            width,
            height
        );
    }

    private void Draw(SKCanvas canvas, Xy at)
    {
        using var fade = new SKPaint { Color = SKColors.Black.WithAlpha(Alpha) };
        int saved = canvas.SaveLayer(fade);
        canvas.Translate((float)at.X, (float)at.Y);
        canvas.RotateDegrees((float)Angle);
        var (body, box) = (Body, new SKRect((float)Body.MinX, (float)Body.MinY, (float)Body.MaxX, (float)Body.MaxY));
        if (Image != null)
        {
            Image.Draw(canvas, box, Fill, Outline.Color);
        }
        else
        {
            using var builder = new SKPathBuilder();
            if (Shape == MarkerShape.Circle)
            {
                builder.AddOval(box);
            }
            else
            {
                builder.AddPoly(
                    [
                        .. Corners(Shape)[..^1]
                            .Select(corner => body.Center + corner * (body.Height / 2))
                            .Select(corner => new SKPoint((float)corner.X, (float)corner.Y)),
                    ],
                    Shape != MarkerShape.Line
                );
            }

            using var path = builder.Detach();
            using var fill = new SKPaint { Color = Fill.Skia, IsAntialias = Antialias };
            using var outline = Outline.ToSkia(Antialias);
            canvas.DrawPath(path, fill);
            if (Outline.Width > 0)
                canvas.DrawPath(path, outline);
        }
        canvas.RestoreToCount(saved);
    }
}
