namespace MapServer.Rendering;

internal static class Spelling
{
    /// <summary>A sentence to append to an error: the nearest known name, or else the first few of them.</summary>
    public static string Suggest(string wrong, IEnumerable<string> known)
    {
        const int Listed = 30;
        string[] names = [.. known];
        if (names.Length == 0)
            return "";
        if (wrong.Length <= 100)
        {
            string nearest = names.MinBy(name => Distance(wrong, name))!;
            if (Distance(wrong, nearest) <= 1 + wrong.Length / 4)
                return $" Did you mean \"{nearest}\"?";
        }
        return $" Known are: {string.Join(", ", names.Take(Listed))}{(names.Length > Listed ? " and more" : "")}.";
    }

    /// <summary>Edits between two words, letter case aside. Swapping neighbours is one edit.</summary>
    private static int Distance(string a, string b)
    {
        (a, b) = (a.ToUpperInvariant(), b.ToUpperInvariant());
        int[,] edits = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                edits[i, j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(
                            Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1,
                            edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                        );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }
        return edits[a.Length, b.Length];
    }
}
