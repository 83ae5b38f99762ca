using System.IO.Compression;
using MapServer.Rendering.Primitives;
using MapServer.Sources.Contracts;

namespace MapServer.Sources.Archives;

/// <summary>Finds the layers in a ZIP archive, and their names for the <c>table</c> setting.</summary>
internal sealed class ZipContents
{
    private const int MaxNamesInMessage = 5;

    /// <summary>The extensions of sidecars, indexes, styles and documents, which nobody expects to be layers.</summary>
    private static readonly HashSet<string> CompanionExtensions =
    [
        "",
        .. ".shx .dbf .prj .cpg .cst .csvt .qpj .sbn .sbx .fbn .fbx .ain .aih .atx .ixs .mxs .qix .fix".Split(' '),
        .. ".qmd .qml .sld .lyr .lyrx .avl .xml .json .txt .md .htm .html .pdf .rtf .doc .docx .odt".Split(' '),
    ];

    private readonly List<ZippedFile> _files;

    /// <summary>The files whose extension is that of a layer. The shapefiles come first.</summary>
    private readonly List<ZippedFile> _candidates;

    public ZipContents(ZipArchive archive)
    {
        var entries = archive.Entries.Select(entry => new ZippedFile(entry));
        _files = [.. entries.Where(file => !file.IsFolderOrHidden).DistinctBy(file => file.FullName)];
        _candidates = [.. Shapefiles, .. _files.Where(file => PackedText.HasTextExtension(file.FullName))];
    }

    private List<ZippedFile> Shapefiles => _files.FindAll(file => file.IsShapefile);

    private IEnumerable<ZippedFile> Layers => _candidates.Where(file => file.HoldsFeatures);

    /// <summary>Lists the layers' names. A sole shapefile needs no name, and is listed as null.</summary>
    public List<string?> ListTables()
    {
        bool hasSoleShapefile = Shapefiles.Count == 1;
        return [.. Layers.Select(file => hasSoleShapefile && file.IsShapefile ? null : NameOf(file))];
    }

    /// <summary>Finds the file that the <c>table</c> setting names, or the one that needs no such setting.</summary>
    public ZippedFile Choose(string? table, Action<string> warn)
    {
        var chosen = table is null ? ChooseWithoutName() : ChooseByName(table, warn);

        // Only the first layer tells of the files that are left out, so that they are named once.
        if (chosen == Layers.FirstOrDefault() && DescribeUnreadFiles() is { } unreadFiles)
            warn(unreadFiles);
        return chosen;
    }

    /// <summary>Finds the entry that has a file's name and another extension, preferring the same spelling.</summary>
    public ZipArchiveEntry? FindSidecar(ZippedFile file, string extension)
    {
        string name = $"{file.StemWithFolders}.{extension}";
        var matches = _files.FindAll(other => other.FullName.Equals(name, StringComparison.OrdinalIgnoreCase));
        var sidecar = matches.Find(other => other.StemWithFolders == file.StemWithFolders) ?? matches.FirstOrDefault();
        return sidecar?.Entry;
    }

    /// <summary>Gives the shortest name that tells a file from the others. Shapefiles have the first pick.</summary>
    private string NameOf(ZippedFile file)
    {
        var rivals = _candidates.FindAll(other => other != file && (other.IsShapefile || !file.IsShapefile));
        string[] shortNames = [file.Stem, file.StemWithFolders];
        return shortNames.FirstOrDefault(IsFree) ?? file.FullName;

        bool IsFree(string name) => !rivals.Exists(rival => rival.IsCalled(name, StringComparison.Ordinal));
    }

    private ZippedFile ChooseWithoutName()
    {
        if (Shapefiles is [var soleShapefile])
            return soleShapefile;

        List<ZippedFile> layers = [.. Layers];
        if (layers is [var soleLayer])
            return soleLayer;
        if (layers.Count > 1)
            throw TableChoice.SeveralLayers(layers.Select(NameOf));

        // Settings may name the columns of a table whose header does not show where its coordinates are.
        if (_candidates.FindAll(file => !CompanionExtensions.Contains(file.Extension)) is [var soleTable])
            return soleTable;
        throw new SourceException($"The file holds no shapefile, GeoJSON or CSV. {DescribeUnreadFiles()}".TrimEnd());
    }

    private ZippedFile ChooseByName(string table, Action<string> warn)
    {
        // An exact match wins over one that differs in case.
        var matches = _candidates.FindAll(file => file.IsCalled(table, StringComparison.Ordinal));
        if (matches.Count == 0)
            matches = _candidates.FindAll(file => file.IsCalled(table, StringComparison.OrdinalIgnoreCase));
        if (matches.Count == 0)
        {
            string[] names = [.. Layers.Select(NameOf)];
            throw new SourceException($"There is no table \"{table}\".{Spelling.Suggest(table, names)}");
        }

        if (matches.Find(file => NameOf(file) == table) is { } named)
            return named;

        var layers = matches.FindAll(file => file.HoldsFeatures);
        if (layers.Count > 1)
        {
            warn(
                $"Several files are called \"{table}\", and {layers[0].FullName} is read. "
                    + $"Choose one with `table`: {string.Join(", ", layers.Select(NameOf))}."
            );
        }
        return layers.FirstOrDefault() ?? matches[0];
    }

    /// <summary>Names the files that may be data but are no layers. Null if there are none.</summary>
    private string? DescribeUnreadFiles()
    {
        var unread = _files.FindAll(file => !CompanionExtensions.Contains(file.Extension) && !file.HoldsFeatures);
        if (unread.Count == 0)
            return null;

        string names = string.Join(", ", unread.Take(MaxNamesInMessage).Select(file => file.FullName));
        if (unread.Count > MaxNamesInMessage)
            names += $" and {unread.Count - MaxNamesInMessage} more";
        return $"Left out of the archive: {names}. "
            + "Only shapefiles, GeoJSON and CSV with coordinates are read from an archive. Unpack any other data.";
    }
}
