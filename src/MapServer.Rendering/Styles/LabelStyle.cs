using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>Text for a feature, which is drawn if there is room for it.</summary>
[DefaultProperty(nameof(Text))]
public sealed record LabelStyle
{
    /// <summary>Text with fields or expressions in braces.</summary>
    public TextTemplate? Text { get; init; }

    /// <summary>Families, of which the first that exists is used.</summary>
    public IReadOnlyList<string> Font { get; init; } = ["sans-serif"];

    /// <summary>Of the letters, in pixels, up to 128.</summary>
    public Expression Size { get; init; } = 12;

    /// <summary>Made up from the regular face if the family has no bold one.</summary>
    public bool Bold { get; init; }

    /// <summary>Made up from the regular face if the family has no italic one.</summary>
    public bool Italic { get; init; }

    /// <summary>Of the letters.</summary>
    public Paint Color { get; init; } = new Color(34, 34, 34);

    /// <summary>A rim around the letters.</summary>
    public Halo? Halo { get; init; }

    public Shield? Shield { get; init; }

    /// <summary>More pixels between letters.</summary>
    [Range(-4.0, 64.0)]
    public double LetterSpacing { get; init; }

    /// <summary>Longer text is wrapped, except along lines.</summary>
    [Range(1.0, 240.0)]
    public double MaxWidth { get; init; } = 200;

    /// <summary>Lower goes first, across all layers. A feature without a value goes last.</summary>
    public Expression Priority { get; init; } = 0;

    /// <summary>Whether the label is drawn even where it collides.</summary>
    public bool Force { get; init; }

    /// <summary>Room that is kept free around the label, in place of the general setting.</summary>
    [Range(0.0, 64.0)]
    public double? Padding { get; init; }

    /// <summary>The least distance to a label with the same text, in place of the general setting.</summary>
    [Range(0.0, 1024.0)]
    public double? RepeatDistance { get; init; }

    /// <summary>Without it, points get <c>point</c>, lines <c>curve</c>, and areas <c>inside</c>.</summary>
    public LabelPlacement? Placement { get; init; }

    /// <summary>The places around a point, in the order in which they are tried.</summary>
    [Length(1, 9, ErrorMessage = "From one to nine positions are expected.")]
    public IReadOnlyList<Compass> Positions { get; init; } =
    [Compass.Ne, Compass.Se, Compass.Nw, Compass.Sw, Compass.E, Compass.W, Compass.N, Compass.S];

    /// <summary>From the marker, or from the point if it has none.</summary>
    [Range(0.0, 128.0)]
    public double Distance { get; init; } = 2;

    /// <summary>One fixed place instead: the spot of the label that is put on the point, as shares of its width and height from the top left.</summary>
    [Length(2, 2, ErrorMessage = "An anchor is two numbers, as in [0, 0.5].")]
    public IReadOnlyList<double>? Anchor { get; init; }

    /// <summary>Pixels to the right and down, for labels of points and areas. For a continuous label, where its middle tends to go.</summary>
    [Length(2, 2, ErrorMessage = "An offset is two values, as in [0, -8].")]
    public IReadOnlyList<Expression> Offset { get; init; } = [0, 0];

    /// <summary>Degrees clockwise, for labels of points and areas.</summary>
    public Expression Angle { get; init; } = 0;

    /// <summary>Between repeats along a line. With 0 a line gets one label.</summary>
    [Range(0.0, 1024.0)]
    public double Gap { get; init; } = 100;

    /// <summary>Shorter lines get no label.</summary>
    [Range(0.0, 1e6)]
    public double MinLength { get; init; }

    /// <summary>How many places are tried for each repeat.</summary>
    [Range(1, 64)]
    public int Attempts { get; init; } = 8;

    /// <summary>On which side of its line a label lies.</summary>
    public LineAlignment Align { get; init; }

    /// <summary>More room between a line and its label.</summary>
    [Range(-128.0, 128.0)]
    public double LineOffset { get; init; }

    /// <summary>Whether a straight label turns with its line.</summary>
    public bool Rotate { get; init; } = true;

    /// <summary>Whether a straight label keeps the line's direction even when that puts it upside down.</summary>
    public bool UpsideDown { get; init; }

    /// <summary>The most degrees between neighbouring letters on a curve.</summary>
    [Range(1.0, 90.0)]
    public double MaxBend { get; init; } = 25;

    /// <summary>Whether an area gets its label only if that lies wholly inside.</summary>
    public bool MustFit { get; init; }

    /// <summary>Pixels to the right and down from a point to the middle of its label. A feature that has both values gets its label there, whatever is in the way.</summary>
    [Length(2, 2, ErrorMessage = "A pin is two values, as in [label_dx, label_dy].")]
    public IReadOnlyList<Expression>? Pin { get; init; }

    /// <summary>A line from a point to its label. A continuous label has a thin one in its own colour by default.</summary>
    public Stroke? Leader { get; init; }

    /// <summary>A second label that stands below the label of a point, and moves with it. Only its text and looks count.</summary>
    public LabelStyle? Dependent { get; init; }

    /// <summary>The least distance from the point to the nearest point of a continuous label.</summary>
    [Range(0.0, 128.0)]
    public double MinDistance { get; init; }

    /// <summary>The greatest such distance.</summary>
    [Range(0.0, 1024.0)]
    public double? MaxDistance { get; init; }

    /// <summary>Where the object is going, in degrees clockwise from the top of the unturned map.</summary>
    public Expression Heading { get; init; } = 0;

    /// <summary>The whole width of an arc around the heading, in degrees, that a continuous label stays out of.</summary>
    [Range(0.0, 300.0)]
    public double DisallowedAngle { get; init; }

    /// <summary>How readily a continuous label moves.</summary>
    public LabelMovement Movement { get; init; }

    /// <summary>Whether a continuous label stays wholly in the image.</summary>
    public bool Clamp { get; init; } = true;
}

public enum LabelPlacement
{
    Point,
    Line,
    Curve,
    Inside,
    Continuous,
}

public enum LabelMovement
{
    /// <summary>Labels keep some room between them, and go back to their desired places.</summary>
    OptimalSpread,

    /// <summary>They keep less room, and go back only part of the way.</summary>
    Reduced,

    /// <summary>They move only to end an overlap.</summary>
    Minimal,
}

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

public enum LineAlignment
{
    Center,
    Left,
    Right,
    Above,
    Below,
    Inside,
    Outside,
}

[DefaultProperty(nameof(Color))]
public sealed record Halo
{
    /// <summary>Of the rim.</summary>
    public Paint Color { get; init; } = Rendering.Color.White;

    /// <summary>In pixels.</summary>
    [Range(0.0, 16.0)]
    public double Width { get; init; } = 1;
}

/// <summary>A plate behind straight text, as for a road's number.</summary>
[DefaultProperty(nameof(Fill))]
public sealed record Shield
{
    /// <summary>The colour of the plate.</summary>
    public Paint Fill { get; init; } = Color.White;

    public Stroke? Stroke { get; init; }

    /// <summary>A picture that is stretched behind the text, in place of the plate.</summary>
    public string? Image { get; init; }

    /// <summary>Of its corners, in pixels.</summary>
    [Range(0.0, 64.0)]
    public double Radius { get; init; } = 2;

    /// <summary>Pixels between the text and its edge.</summary>
    [Range(0.0, 64.0)]
    public double Padding { get; init; } = 2;
}

/// <summary>Text with fields or expressions in braces.</summary>
public sealed record TextTemplate(Expression Expression)
{
    /// <exception cref="FormatException">A brace has no partner, or holds no expression.</exception>
    public static TextTemplate Parse(string text) => new(Expression.ParseTemplate(text));
}
