using System.Xml;
using System.Xml.Linq;
using MapServer.Sources.Contracts;

namespace MapServer.Sources.Files;

/// <summary>Finds and reads the files that go with a data file, such as its world file or its <c>.prj</c>.</summary>
internal static class Sidecars
{
    private const int MaxTextBytes = 4 << 20;

    /// <summary>
    /// Finds a file whose name and extension are each spelled as given, in lower case or in upper case.
    /// </summary>
    /// <param name="listings">If given, they spare the search for a file that is not there.</param>
    public static string? Find(string path, FolderListings? listings = null)
    {
        if (listings?.RuleOut(path) == true)
            return null;

        string? folder = Path.GetDirectoryName(path);
        foreach (string stem in SpellingsOf(Path.GetFileNameWithoutExtension(path)))
        {
            foreach (string extension in SpellingsOf(Path.GetExtension(path)))
            {
                string candidate = Path.Join(folder, stem + extension);
                if (File.Exists(candidate))
                    return candidate;
            }
        }
        return null;
    }

    /// <summary>Finds the file that has a data file's name and another extension.</summary>
    public static string? FindWithExtension(string path, string extension, FolderListings? listings = null) =>
        Find(Path.ChangeExtension(path, extension), listings);

    /// <summary>Finds a raster's world file. For a <c>.tif</c> that is a .tfw, a .tifw or a .wld.</summary>
    public static string? FindWorldFile(string path, FolderListings? listings = null)
    {
        string extension = Path.GetExtension(path)[1..];
        string firstAndLastLetter = $"{extension[0]}{extension[^1]}";
        return FindWithExtension(path, firstAndLastLetter + "w", listings)
            ?? FindWithExtension(path, extension + "w", listings)
            ?? FindWithExtension(path, "wld", listings);
    }

    /// <summary>Finds all the sidecars that a raster may have. Those that do not exist may be null.</summary>
    public static IEnumerable<string?> FindAllOfRaster(string path, FolderListings? listings) =>
        [
            FindWorldFile(path, listings),
            FindWithExtension(path, "prj", listings),
            Find(path + ".aux.xml", listings),
            Find(path + ".ovr", listings),
            .. FindWithOverviews(FindMask(path, listings), listings),
        ];

    /// <summary>Finds the mask that GDAL keeps beside a raster.</summary>
    public static string? FindMask(string path, FolderListings? listings) => Find(path + ".msk", listings);

    /// <summary>Lists a raster and then its <c>.ovr</c>, if it has one. Without a raster, the list is empty.</summary>
    public static string[] FindWithOverviews(string? path, FolderListings? listings)
    {
        if (path is null)
            return [];
        return Find(path + ".ovr", listings) is { } overviews ? [path, overviews] : [path];
    }

    /// <summary>
    /// Finds the write-ahead log of a SQLite file, unless it is empty. If the path is a link, the log lies beside the
    /// link's target.
    /// </summary>
    public static string? FindWriteAheadLog(string path)
    {
        var log = new FileInfo(Follow(path).FullName + "-wal");
        return log.Exists && log.Length > 0 ? log.FullName : null;
    }

    /// <summary>Returns the file that a link finally leads to, or the file itself if the path is not a link.</summary>
    public static FileSystemInfo Follow(string path)
    {
        var file = new FileInfo(path);
        bool isLink = file.Exists && file.Attributes.HasFlag(FileAttributes.ReparsePoint);
        if (!isLink)
            return file;
        return file.ResolveLinkTarget(returnFinalTarget: true) ?? file;
    }

    public static string ReadText(string path)
    {
        if (new FileInfo(path).Length > MaxTextBytes)
            throw new SourceException($"{Path.GetFileName(path)} is larger than {MaxTextBytes >> 20} MB.");
        return File.ReadAllText(path);
    }

    /// <summary>Reads the CRS definition in a data file's <c>.prj</c>, if it has one.</summary>
    public static string? ReadPrj(string path) => FindWithExtension(path, "prj") is { } prj ? ReadText(prj) : null;

    /// <summary>Reads the <c>.aux.xml</c> that GDAL keeps beside a data file, if there is one.</summary>
    public static XElement? ReadAux(string path, FolderListings? listings) =>
        Find(path + ".aux.xml", listings) is { } aux ? ParseXml(ReadText(aux), Path.GetFileName(aux)) : null;

    /// <param name="what">Names the text in the message if it is not valid XML.</param>
    public static XElement ParseXml(string text, string what)
    {
        try
        {
            using var reader = XmlReader.Create(new StringReader(text));
            return XElement.Load(reader);
        }
        catch (XmlException error)
        {
            throw new SourceException($"{what} is not valid XML. {error.Message}", error);
        }
    }

    private static IEnumerable<string> SpellingsOf(string text)
    {
        string[] spellings = [text, text.ToLowerInvariant(), text.ToUpperInvariant()];
        return spellings.Distinct();
    }
}
