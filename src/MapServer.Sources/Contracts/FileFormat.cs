namespace MapServer.Sources.Contracts;

/// <summary>A format of local files, which is recognised by the file's extension.</summary>
internal abstract class FileFormat : SourceFormat
{
    /// <summary>The extensions, each with its dot. Messages name the format by the first.</summary>
    public abstract IReadOnlyList<string> Extensions { get; }

    /// <summary>Whether files can be pieces of a mosaic. Such a format must open as a raster source.</summary>
    public virtual bool CanBeMosaicPiece => false;

    /// <summary>Whether a file is map data. Some extensions, such as .png and .json, have other uses too.</summary>
    public virtual bool HoldsMapData(string path) => true;

    /// <summary>
    /// Lists the values that the <c>table</c> setting can take, with null for a table that is read without that
    /// setting. A format without tables has no list.
    /// </summary>
    public virtual IReadOnlyList<string?>? ListTables(string path) => null;

    /// <summary>
    /// Finds the other files that are read with a data file, so that a change to one of them is noticed.
    /// A sidecar that does not exist is given as null.
    /// </summary>
    public virtual IEnumerable<string?> FindSidecars(string path, FolderListings? listings) => [];

    /// <summary>Opens a file that exists. The settings have been checked.</summary>
    public abstract DataSource Open(string path, SourceOptions options, SourceContext context);
}
