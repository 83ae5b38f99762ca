using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Labels.Collecting;

/// <summary>A feature that is being labelled, with the rule that labels it.</summary>
/// <param name="RuleIndex">The rule's index among the label rules of its layer.</param>
internal readonly record struct LabelSubject(LabelRule Rule, int RuleIndex, Feature Feature, PlacedShape Shape)
{
    /// <summary>Finds the spot that stands for the whole feature, in pixels.</summary>
    public Xy FindAnchor() => Shape.ToPixels.Apply(Shape.Shapes.AnchorOf(Shape.Feature));
}
