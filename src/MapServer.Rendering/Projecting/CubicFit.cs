using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Projecting;

/// <summary>
/// A polynomial that stands in for a transform within one box. It is cubic in x and in y, and meets the transform at
/// 16 points. A break, a pole or the edge of a domain in the box shows as a large <see cref="Error"/>. Immutable.
/// </summary>
internal sealed class CubicFit
{
    /// <summary>Making and checking a fit takes 41 exact transforms, so it pays from about this many points.</summary>
    public const int LeastPoints = 64;

    private const int TermsPerAxis = 4;

    /// <summary>A thinner box is widened to this share of its length, so that its points differ enough.</summary>
    private const double LeastAspect = 1.0 / 64;

    /// <summary>Where the fit is exact along each axis, in a box that runs from -1 to 1.</summary>
    private static readonly double[] Nodes = [-1, -0.5, 0.5, 1];

    /// <summary>Where the fit is checked along each axis: at the sides, and where a cubic errs most.</summary>
    private static readonly double[] Checks = [-1, -0.8, 0, 0.8, 1];

    private readonly Xy _center;
    private readonly Xy _halfSize;
    private readonly Xy _inverseHalfSize;

    /// <summary>The x and y factors of each term. The power of x rises first, and then that of y.</summary>
    private readonly Vector128<double>[] _terms = new Vector128<double>[TermsPerAxis * TermsPerAxis];

    /// <param name="box">An area in the transform's source.</param>
    public CubicFit(Transform transform, Box box)
    {
        double leastSide = LeastAspect * Math.Max(box.Width, box.Height);
        _center = box.Center;
        _halfSize = new Xy(Math.Max(box.Width, leastSide), Math.Max(box.Height, leastSide)) * 0.5;
        _inverseHalfSize = new Xy(1 / _halfSize.X, 1 / _halfSize.Y);

        for (int i = 0; i < _terms.Length; i++)
        {
            var exact = transform.Apply(PointAt(Nodes[i % TermsPerAxis], Nodes[i / TermsPerAxis]));
            _terms[i] = Vector128.Create(exact.X, exact.Y);
        }
        for (int row = 0; row < TermsPerAxis; row++)
            TurnValuesIntoTerms(first: row * TermsPerAxis, step: 1);
        for (int column = 0; column < TermsPerAxis; column++)
            TurnValuesIntoTerms(first: column, step: TermsPerAxis);

        Error = MeasureError(transform);
    }

    /// <summary>The largest miss that was found, in the target's units. Infinite if the box leaves the map.</summary>
    public double Error { get; }

    /// <summary>About how many units of the target one unit of the source becomes.</summary>
    public double Stretch => Math.Max(SizeOfTerm(1, 0) / _halfSize.X, SizeOfTerm(0, 1) / _halfSize.Y);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Xy Apply(Xy point)
    {
        var terms = _terms;
        var x = Vector128.Create((point.X - _center.X) * _inverseHalfSize.X);
        var y = Vector128.Create((point.Y - _center.Y) * _inverseHalfSize.Y);
        var cubic = ((terms[15] * x + terms[14]) * x + terms[13]) * x + terms[12];
        var square = ((terms[11] * x + terms[10]) * x + terms[9]) * x + terms[8];
        var linear = ((terms[7] * x + terms[6]) * x + terms[5]) * x + terms[4];
        var constant = ((terms[3] * x + terms[2]) * x + terms[1]) * x + terms[0];
        var result = ((cubic * y + square) * y + linear) * y + constant;
        return new Xy(result[0], result[1]);
    }

    /// <summary>The most by which an edge of some length in the source can curve away from its chord.</summary>
    public double BendOf(double edgeLength)
    {
        // No power of a coordinate exceeds 1 within the box, so the sum of the terms bounds the second derivative.
        double secondDerivative = 0;
        for (int powerY = 0; powerY < TermsPerAxis; powerY++)
        {
            for (int powerX = 0; powerX < TermsPerAxis; powerX++)
            {
                double alongX = powerX * (powerX - 1) / (_halfSize.X * _halfSize.X);
                double alongY = powerY * (powerY - 1) / (_halfSize.Y * _halfSize.Y);
                double across = powerX * powerY / (_halfSize.X * _halfSize.Y);
                secondDerivative += SizeOfTerm(powerX, powerY) * (alongX + alongY + across);
            }
        }
        return secondDerivative * edgeLength * edgeLength / 8;
    }

    private Xy PointAt(double x, double y) => _center + new Xy(x * _halfSize.X, y * _halfSize.Y);

    private double SizeOfTerm(int powerX, int powerY)
    {
        var term = _terms[powerY * TermsPerAxis + powerX];
        return Math.Sqrt(Vector128.Dot(term, term));
    }

    /// <summary>Replaces the values at the four <see cref="Nodes"/> with the terms of the cubic through them.</summary>
    private void TurnValuesIntoTerms(int first, int step)
    {
        // The even and the odd part of the cubic have two terms each, which follow from their values at 0.5 and 1.
        var outerEven = (_terms[first + 3 * step] + _terms[first]) / 2;
        var outerOdd = (_terms[first + 3 * step] - _terms[first]) / 2;
        var innerEven = (_terms[first + 2 * step] + _terms[first + step]) / 2;
        var innerOdd = (_terms[first + 2 * step] - _terms[first + step]) / 2;
        var square = (outerEven - innerEven) / 0.75;
        var cubic = (outerOdd - innerOdd * 2) / 0.75;

        _terms[first] = outerEven - square;
        _terms[first + step] = outerOdd - cubic;
        _terms[first + 2 * step] = square;
        _terms[first + 3 * step] = cubic;
    }

    private double MeasureError(Transform transform)
    {
        double largest = 0;
        foreach (double y in Checks)
        {
            foreach (double x in Checks)
            {
                var point = PointAt(x, y);
                double miss = (Apply(point) - transform.Apply(point)).Length;
                if (double.IsNaN(miss))
                    return double.PositiveInfinity;
                largest = Math.Max(largest, miss);
            }
        }
        return largest;
    }
}
