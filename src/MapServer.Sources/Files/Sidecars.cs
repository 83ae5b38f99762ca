using System.Xml;
using System.Xml.Linq;

namespace MapServer.Sources.Files;

/// <summary>Finds the files that go with a data file, spelled as it is or in upper or lower case.</summary>
internal static class Sidecars
{
    private const int LargestText = 4 << 20;

    /// <summary>Tries spellings instead of listing the folder, which for each file of a large mosaic would take quadratic time.</summary>
    public static string? Find(string path)
    {
        string stem = Path.GetFileNameWithoutExtension(path),
            extension = Path.GetExtension(path);
        return Spellings(stem)
            .SelectMany(
                _ => Spellings(extension),
                (first, last) => Path.Join(Path.GetDirectoryName(path), first + last)
            )
            .FirstOrDefault(File.Exists);

        static IEnumerable<string> Spellings(string part) =>
            ((string[])[part, part.ToLowerInvariant(), part.ToUpperInvariant()]).Distinct();
    }

    public static string? FindWorldFile(string path)
    {
        string extension = Path.GetExtension(path)[1..];
        return ((string[])[$"{extension[0]}{extension[^1]}w", extension + "w", "wld"])
            .Select(own => Find(Path.ChangeExtension(path, own)))
            .FirstOrDefault(found => found != null);
    }

    /// <summary>SQLite's write-ahead log, if it holds anything. It lies beside the file that a link leads to.</summary>
    public static string? FindLog(string path) =>
        new FileInfo(Follow(path).FullName + "-wal") is { Exists: true, Length: > 0 } log ? log.FullName : null;

    /// <summary>The file that a link finally leads to, or else the path's own.</summary>
    public static FileSystemInfo Follow(string path) =>
        new FileInfo(path) is var own && own.Exists && own.Attributes.HasFlag(FileAttributes.ReparsePoint)
            ? own.ResolveLinkTarget(returnFinalTarget: true) ?? own
            : own;

    public static string ReadText(string path) =>
        new FileInfo(path).Length <= LargestText
            ? File.ReadAllText(path)
            : throw new SourceException($"{Path.GetFileName(path)} is larger than {LargestText >> 20} MB.");

    /// <summary>GDAL's <c>.aux.xml</c>, if there is one.</summary>
    public static XElement? ReadAux(string path) =>
        Find(path + ".aux.xml") is { } aux ? ParseXml(ReadText(aux), Path.GetFileName(aux)) : null;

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
}
