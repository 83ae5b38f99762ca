using System.Collections.Concurrent;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Vectors;

/// <summary>Keeps a style's expressions, bound to one source, and its images. Each is made once. Thread-safe.</summary>
/// <param name="folder">Where relative paths start.</param>
/// <param name="images">The images that were already read for another source, by path.</param>
internal sealed class StyleResources(
    FeatureSource source,
    string folder,
    ConcurrentDictionary<string, MarkerImage>? images = null
)
{
    private readonly ConcurrentDictionary<Expression, (Evaluator Evaluate, bool UsesFeature)> _bound = new();
    private readonly ConcurrentDictionary<string, MarkerImage> _images = images ?? new();

    /// <summary>The fields of every expression that has been bound.</summary>
    public IEnumerable<string> Fields => _bound.Keys.SelectMany(FieldsOf).Distinct().Order(StringComparer.Ordinal);

    /// <summary>The fingerprint of every image that has been read.</summary>
    public IEnumerable<string> ImageFingerprints =>
        _images.Values.Select(image => image.Fingerprint).Order(StringComparer.Ordinal);

    public (Evaluator Evaluate, bool UsesFeature) Bind(Expression expression) =>
        _bound.GetOrAdd(expression, _ => (Compiler.Bind(expression, source), expression.UsesFeature));

    public MarkerImage Image(string path) => _images.GetOrAdd(path, _ => MarkerImage.Load(path, folder));

    /// <summary>Resources for another source, which share the images with these.</summary>
    public StyleResources On(FeatureSource other) => new(other, folder, _images);

    private static IEnumerable<string> FieldsOf(Expression expression) =>
        expression.IsField ? [expression.Value.Text] : expression.Arguments.SelectMany(FieldsOf);
}
