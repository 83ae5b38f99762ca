namespace MapServer.Sources.Contracts;

/// <summary>
/// The declaration of a kind of data. To add one, derive from <see cref="FileFormat"/>, <see cref="LiveFormat"/> or
/// <see cref="ServiceFormat"/> in the reader's folder, and list the class in <c>KnownFormats</c>.
/// </summary>
internal abstract class SourceFormat
{
    /// <summary>
    /// The properties of <see cref="SourceOptions"/> that the format takes, beside those that every format takes.
    /// Any other setting is refused, with a message that lists these in this order.
    /// </summary>
    public abstract IReadOnlyList<string> Settings { get; }
}
