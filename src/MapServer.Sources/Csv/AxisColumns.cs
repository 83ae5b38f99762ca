namespace MapServer.Sources.Csv;

/// <summary>The column of a coordinate, and those that hold its minutes, seconds and hemisphere, if any do.</summary>
internal sealed record AxisColumns(int Main, int? Minutes, int? Seconds, int? Hemisphere)
{
    private static readonly string[] DegreeWords = ["d", "deg", "degree", "degrees", "grad"];
    private static readonly string[] MinuteWords = ["m", "min", "mins", "minute", "minutes", "minuten"];
    private static readonly string[] SecondWords = ["s", "sec", "secs", "second", "seconds", "sek", "sekunden"];
    private static readonly string[] HemisphereWords = ["h", "hem", "hemi", "hemisphere", "dir", "direction", "ref"];
    private static readonly string[] DecimalWords = ["dec", "decimal"];

    /// <summary>Whether a word in a column's name says that it holds a lesser part of an angle.</summary>
    public static bool NamesLesserPart(string word) =>
        MinuteWords.Contains(word) || SecondWords.Contains(word) || HemisphereWords.Contains(word);

    /// <summary>Finds the columns whose names differ from the main one's only in the word for their part.</summary>
    /// <param name="sideNames">The names for a column of this axis's hemispheres, such as "ns".</param>
    public static AxisColumns Find(string[] header, int main, string[] sideNames)
    {
        string[][] words = Array.ConvertAll(header, ColumnNames.WordsOf);
        string stem = StemOf(words[main], DegreeWords);

        int? IndexOf(Func<string[], bool> matches)
        {
            var others = Enumerable.Range(0, words.Length).Where(column => column != main);
            var nearestFirst = others.OrderBy(column => column < main).ThenBy(column => Math.Abs(column - main));
            return nearestFirst.Cast<int?>().FirstOrDefault(column => matches(words[column!.Value]));
        }

        int? Named(string[] part) => IndexOf(name => name.Any(part.Contains) && StemOf(name, part) == stem);

        int? Following(int? column, string[] part)
        {
            bool follows = column + 1 < words.Length && words[column!.Value + 1] is [var word] && part.Contains(word);
            return follows ? column + 1 : null;
        }

        // Beside "lat_max", "lat_min" is a minimum. Beside "lat_deg", it is no part of "lat".
        bool isNamedAsDegrees = words[main].Any(DegreeWords.Contains);
        bool isWhole = Named(["max"]) != null || (!isNamedAsDegrees && Named(DegreeWords) != null);
        int? minutes = isWhole ? null : Named(MinuteWords) ?? Following(main, MinuteWords);
        int? seconds = minutes is null ? null : Named(SecondWords) ?? Following(minutes, SecondWords);
        int? hemisphere = Named(HemisphereWords)
            ?? IndexOf(name => sideNames.Any(side => string.Concat(name) == side || string.Concat(name) == stem + side))
            ?? Following(seconds ?? minutes, HemisphereWords);
        return new AxisColumns(main, minutes, seconds, hemisphere);
    }

    private static string StemOf(string[] name, string[] part) =>
        string.Concat(name.Where(word => !part.Contains(word) && !DecimalWords.Contains(word)));
}
