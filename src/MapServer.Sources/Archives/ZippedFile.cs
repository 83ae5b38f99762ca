using System.IO.Compression;

namespace MapServer.Sources.Archives;

/// <summary>A file in a ZIP archive, with the parts of its name.</summary>
internal sealed class ZippedFile
{
    private readonly Lazy<bool> _holdsFeatures;

    public ZippedFile(ZipArchiveEntry entry)
    {
        Entry = entry;

        // Some programs on Windows write backslashes between folders.
        FullName = entry.FullName.Replace('\\', '/');
        Extension = Path.GetExtension(FullName).ToLowerInvariant();
        StemWithFolders = FullName[..^Extension.Length];
        Stem = Path.GetFileName(StemWithFolders);
        _holdsFeatures = new Lazy<bool>(() => IsShapefile || PackedText.HoldsFeatures(FullName, entry.Open));
    }

    public ZipArchiveEntry Entry { get; }

    /// <summary>The whole name, such as "2024/roads.shp".</summary>
    public string FullName { get; }

    /// <summary>The name without its extension, such as "2024/roads".</summary>
    public string StemWithFolders { get; }

    /// <summary>The name without folders and extension, such as "roads".</summary>
    public string Stem { get; }

    /// <summary>The extension in lower case, with its dot.</summary>
    public string Extension { get; }

    public bool IsShapefile => Extension == ".shp";

    /// <summary>Whether this is a folder, or a hidden file such as the <c>._name</c> files of macOS.</summary>
    public bool IsFolderOrHidden => Stem is "" or ['.', ..];

    /// <summary>Whether the file can be read as a layer without further settings.</summary>
    public bool HoldsFeatures => _holdsFeatures.Value;

    public bool IsCalled(string name, StringComparison comparison) =>
        Stem.Equals(name, comparison) || StemWithFolders.Equals(name, comparison) || FullName.Equals(name, comparison);
}
