namespace MapServer.Geodesy;

/// <summary>A linear map with an offset: (x, y) goes to <c>Origin + x * StepX + y * StepY</c>.</summary>
public readonly record struct Affine(Xy Origin, Xy StepX, Xy StepY)
{
    public double Determinant => StepX.Cross(StepY);

    public bool IsInvertible => Origin.IsFinite && double.IsNormal(Determinant);

    public bool IsAxisAligned => StepX.Y == 0 && StepY.X == 0;

    /// <summary>Maps the pixels of a north-up image onto a box.</summary>
    public static Affine NorthUp(Box box, double width, double height) =>
        new(
            Origin: new Xy(box.MinX, box.MaxY),
            StepX: new Xy(box.Width / width, 0),
            StepY: new Xy(0, -box.Height / height)
        );

    public Xy Apply(Xy point) => Origin + ApplyToOffset(point);

    /// <summary>Applies the steps without adding the origin, as is right for a difference between points.</summary>
    public Xy ApplyToOffset(Xy offset) => StepX * offset.X + StepY * offset.Y;

    /// <summary>The box around the four mapped corners.</summary>
    public Box Apply(Box box) =>
        Box.Around(Apply(box.At(0, 0)), Apply(box.At(1, 0)), Apply(box.At(0, 1)), Apply(box.At(1, 1)));

    public Affine Invert()
    {
        double inverseDeterminant = 1 / Determinant;
        var linear = new Affine(
            Origin: default,
            StepX: new Xy(StepY.Y, -StepX.Y) * inverseDeterminant,
            StepY: new Xy(-StepY.X, StepX.X) * inverseDeterminant
        );
        return linear with { Origin = linear.ApplyToOffset(Origin) * -1 };
    }

    /// <summary>The same origin, with each step made longer by a factor.</summary>
    public Affine Scale(double x, double y) => new(Origin, StepX * x, StepY * y);

    /// <summary>The same steps, with the origin moved to where the given input lands.</summary>
    public Affine From(double x, double y) => this with { Origin = Apply(new Xy(x, y)) };
}
