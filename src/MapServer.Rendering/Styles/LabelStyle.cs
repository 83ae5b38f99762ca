using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>Text for a feature, which is drawn if there is room for it.</summary>
[DefaultProperty(nameof(Text))]
public sealed record LabelStyle
{
    /// <summary>The label's text, with fields or expressions in braces.</summary>
    public TextTemplate? Text { get; init; }

    /// <summary>Font families, of which the first that exists is used.</summary>
    public IReadOnlyList<string> Font { get; init; } = ["sans-serif"];

    /// <summary>The size of the letters, in pixels, up to 128.</summary>
    public Expression Size { get; init; } = 12;

    /// <summary>Whether the text is bold. The regular face is thickened if the family has no bold one.</summary>
    public bool Bold { get; init; }

    /// <summary>Whether the text is italic. The regular face is slanted if the family has no italic one.</summary>
    public bool Italic { get; init; }

    /// <summary>The colour of the letters.</summary>
    public Paint Color { get; init; } = new Color(34, 34, 34);

    /// <summary>A rim around the letters.</summary>
    public Halo? Halo { get; init; }

    public Shield? Shield { get; init; }

    /// <summary>Extra room between letters, in pixels.</summary>
    [Range(-4.0, 64.0)]
    public double LetterSpacing { get; init; }

    /// <summary>The width in pixels at which text is wrapped. Text along lines is not wrapped.</summary>
    [Range(1.0, 240.0)]
    public double MaxWidth { get; init; } = 200;

    /// <summary>
    /// Labels with a lower priority are placed first, across all layers. A feature without a value goes last.
    /// </summary>
    public Expression Priority { get; init; } = 0;

    /// <summary>Whether the label is drawn even where it collides.</summary>
    public bool Force { get; init; }

    /// <summary>The pixels that are kept free around the label, in place of <c>labels.padding</c>.</summary>
    [Range(0.0, 64.0)]
    public double? Padding { get; init; }

    /// <summary>
    /// The least distance in pixels to a label with the same text, in place of <c>labels.repeatDistance</c>.
    /// </summary>
    [Range(0.0, 1024.0)]
    public double? RepeatDistance { get; init; }

    /// <summary>
    /// How the label is placed. By default points get <c>point</c>, lines <c>curve</c>, and areas <c>inside</c>.
    /// </summary>
    public LabelPlacement? Placement { get; init; }

    /// <summary>The places around a point, in the order in which they are tried.</summary>
    [Length(1, 9, ErrorMessage = "From one to nine positions are expected.")]
    public IReadOnlyList<Compass> Positions { get; init; } =
    [Compass.Ne, Compass.Se, Compass.Nw, Compass.Sw, Compass.E, Compass.W, Compass.N, Compass.S];

    /// <summary>The pixels between the label and its marker, or its point if there is no marker.</summary>
    [Range(0.0, 128.0)]
    public double Distance { get; init; } = 2;

    /// <summary>
    /// One fixed place instead of <c>positions</c>: the spot of the label that is put on the point, as shares of its
    /// width and height from the top left.
    /// </summary>
    [Length(2, 2, ErrorMessage = "An anchor is two numbers, as in [0, 0.5].")]
    public IReadOnlyList<double>? Anchor { get; init; }

    /// <summary>
    /// Moves the label of a point or an area by so many pixels to the right and down. For a continuous label, it is
    /// where the middle tends to go.
    /// </summary>
    [Length(2, 2, ErrorMessage = "An offset is two values, as in [0, -8].")]
    public IReadOnlyList<Expression> Offset { get; init; } = [0, 0];

    /// <summary>Turns the label of a point or an area by so many degrees clockwise.</summary>
    public Expression Angle { get; init; } = 0;

    /// <summary>The pixels between repeats of the label along a line. With 0 a line gets one label.</summary>
    [Range(0.0, 1024.0)]
    public double Gap { get; init; } = 100;

    /// <summary>Lines that are shorter than this many pixels get no label.</summary>
    [Range(0.0, 1e6)]
    public double MinLength { get; init; }

    /// <summary>How many places along a line are tried for each repeat of the label.</summary>
    [Range(1, 64)]
    public int Attempts { get; init; } = 8;

    /// <summary>On which side of its line a label lies.</summary>
    public LineAlignment Align { get; init; }

    /// <summary>Extra room between a line and its label, in pixels.</summary>
    [Range(-128.0, 128.0)]
    public double LineOffset { get; init; }

    /// <summary>Whether a straight label turns with its line.</summary>
    public bool Rotate { get; init; } = true;

    /// <summary>Whether a straight label keeps the line's direction even when that puts it upside down.</summary>
    public bool UpsideDown { get; init; }

    /// <summary>The largest angle between neighbouring letters on a curve, in degrees.</summary>
    [Range(1.0, 90.0)]
    public double MaxBend { get; init; } = 25;

    /// <summary>Whether an area gets its label only if that lies wholly inside.</summary>
    public bool MustFit { get; init; }

    /// <summary>
    /// Pixels to the right and down from a point to the middle of its label. A feature that has both values gets its
    /// label there, whatever is in the way.
    /// </summary>
    [Length(2, 2, ErrorMessage = "A pin is two values, as in [label_dx, label_dy].")]
    public IReadOnlyList<Expression>? Pin { get; init; }

    /// <summary>
    /// A line from a point to its label. A continuous label has a thin one in its own colour by default.
    /// </summary>
    public Stroke? Leader { get; init; }

    /// <summary>
    /// A second label that stands below the label of a point, and moves with it. Only its text and looks count.
    /// </summary>
    public LabelStyle? Dependent { get; init; }

    /// <summary>The least distance in pixels from a point to the nearest edge of its continuous label.</summary>
    [Range(0.0, 128.0)]
    public double MinDistance { get; init; }

    /// <summary>The greatest distance in pixels from a point to the nearest edge of its continuous label.</summary>
    [Range(0.0, 1024.0)]
    public double? MaxDistance { get; init; }

    /// <summary>
    /// The direction in which the object is going, in degrees clockwise from the top of the unturned map. It is the
    /// middle of <c>disallowedAngle</c>.
    /// </summary>
    public Expression Heading { get; init; } = 0;

    /// <summary>
    /// The whole width of an arc around the heading, in degrees, that a continuous label stays out of.
    /// </summary>
    [Range(0.0, 300.0)]
    public double DisallowedAngle { get; init; }

    /// <summary>How readily a continuous label moves.</summary>
    public LabelMovement Movement { get; init; }

    /// <summary>Whether a continuous label stays wholly in the image.</summary>
    public bool Clamp { get; init; } = true;
}
