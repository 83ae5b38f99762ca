using System.Collections.Concurrent;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Vectors;

/// <summary>An expression that is ready to evaluate, with what it reads of a feature.</summary>
internal sealed record BoundExpression(Evaluator Evaluate, bool UsesFeature, FeatureNeeds Needs);

/// <summary>Keeps a style's expressions, bound to one source, and its images. Each is made once. Thread-safe.</summary>
/// <param name="folder">Where relative paths start.</param>
/// <param name="images">The images that were already read for another source, by path.</param>
internal sealed class StyleResources(
    FeatureSource source,
    string folder,
    ConcurrentDictionary<string, MarkerImage>? images = null
)
{
    private readonly ConcurrentDictionary<Expression, BoundExpression> _bound = new();
    private readonly ConcurrentDictionary<string, MarkerImage> _images = images ?? new();

    /// <summary>The fields of every expression that has been bound.</summary>
    public IEnumerable<string> Fields => _bound.Keys.SelectMany(FieldsOf).Distinct().Order(StringComparer.Ordinal);

    /// <summary>The fingerprint of every image that has been read.</summary>
    public IEnumerable<string> ImageFingerprints =>
        _images.Values.Select(image => image.Fingerprint).Order(StringComparer.Ordinal);

    public BoundExpression Bind(Expression expression) => _bound.GetOrAdd(expression, BindAnew);

    public MarkerImage Image(string path) => _images.GetOrAdd(path, _ => MarkerImage.Load(path, folder));

    /// <summary>Resources for another source, which share the images with these.</summary>
    public StyleResources On(FeatureSource other) => new(other, folder, _images);

    private BoundExpression BindAnew(Expression expression) =>
        new(Compiler.Bind(expression, source), expression.UsesFeature, Compiler.NeedsOf(expression, source));

    private static IEnumerable<string> FieldsOf(Expression expression) =>
        expression.IsField ? [expression.Value.Text] : expression.Arguments.SelectMany(FieldsOf);
}
