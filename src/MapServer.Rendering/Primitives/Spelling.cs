namespace MapServer.Rendering.Primitives;

/// <summary>Finds what a user may have meant by a name that is not known.</summary>
internal static class Spelling
{
    private const int MaxNamesListed = 30;

    /// <summary>A suggestion may differ by one edit, and by one more for every so many letters.</summary>
    private const int LettersPerExtraEdit = 4;

    /// <summary>Comparing takes time by the square of the length, and no known name is this long.</summary>
    private const int LongestNameCompared = 100;

    /// <summary>
    /// Gives a sentence to append to an error: the nearest known name, or else the first few of them.
    /// </summary>
    public static string Suggest(string wrong, IEnumerable<string> known)
    {
        string[] names = [.. known];
        if (names.Length == 0)
            return "";

        if (wrong.Length <= LongestNameCompared)
        {
            string nearest = names.MinBy(name => EditDistance(wrong, name))!;
            int mostEdits = 1 + wrong.Length / LettersPerExtraEdit;
            if (EditDistance(wrong, nearest) <= mostEdits)
                return $" Did you mean \"{nearest}\"?";
        }

        string listed = string.Join(", ", names.Take(MaxNamesListed));
        string rest = names.Length > MaxNamesListed ? " and more" : "";
        return $" Known are: {listed}{rest}.";
    }

    /// <summary>
    /// Counts the edits that turn one word into another, whatever the letter case. Inserting, deleting or replacing a
    /// letter is one edit, and so is swapping two neighbours.
    /// </summary>
    private static int EditDistance(string a, string b)
    {
        a = a.ToUpperInvariant();
        b = b.ToUpperInvariant();

        // edits[i, j] is the distance between the first i letters of a and the first j letters of b.
        int[,] edits = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
            edits[i, 0] = i;
        for (int j = 0; j <= b.Length; j++)
            edits[0, j] = j;

        for (int i = 1; i <= a.Length; i++)
        {
            for (int j = 1; j <= b.Length; j++)
            {
                int byInsertingOrDeleting = Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1;
                int byReplacing = edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(byInsertingOrDeleting, byReplacing);

                bool areSwapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (areSwapped)
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }
        return edits[a.Length, b.Length];
    }
}
