using MapServer.Rendering.Features;

namespace MapServer.Sources.Contracts;

/// <summary>A text format of features that can also be live, which means parsed anew whenever it changes.</summary>
internal abstract class LiveFormat : FileFormat
{
    /// <summary>
    /// Whether live text is in this format. An address need not end in an extension, so the content decides:
    /// the first known format that recognises the text parses it.
    /// </summary>
    public abstract bool Recognises(byte[] text);

    /// <summary>Whether a file has a record on each line, so that it parses even when half-written.</summary>
    public abstract bool IsLineBased(string path);

    /// <summary>Parses one state of a live source.</summary>
    public abstract FeatureSource Parse(byte[] text, string fingerprint, SourceOptions options, SourceContext context);
}
