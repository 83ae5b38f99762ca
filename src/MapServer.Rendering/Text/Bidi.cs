using System.Text;

namespace MapServer.Rendering.Text;

/// <summary>
/// Unicode's bidirectional algorithm (UAX #9) for text without explicit embeddings or isolates, whose controls are
/// passed over. Rules are named as in the standard.
/// </summary>
internal static class Bidi
{
    // The two brackets of a pair have the same index.
    private const string OpeningBrackets = "([{\u2045\u2329\u3008\u300A\u300C\u300E\u3010\uFF08";
    private const string ClosingBrackets = ")]}\u2046\u232A\u3009\u300B\u300D\u300F\u3011\uFF09";

    // Without explicit embeddings, text has only these three levels.
    private const int LeftToRightLevel = 0;
    private const int RightToLeftLevel = 1;
    private const int NestedLeftToRightLevel = 2;

    /// <summary>Tells whether the first letter is written from right to left.</summary>
    public static bool IsRightToLeft(IEnumerable<Rune> text)
    {
        foreach (var character in text)
        {
            var bidiClass = BidiClasses.Of(character);
            if (bidiClass.IsStrong())
                return bidiClass != BidiClass.Left;
        }

        return false;
    }

    /// <summary>Gives the level of each character. Odd levels run from right to left.</summary>
    /// <param name="rightToLeft">The direction of the paragraph.</param>
    public static int[] Levels(Rune[] text, bool rightToLeft)
    {
        var classes = Array.ConvertAll(text, BidiClasses.Of);
        if (!rightToLeft && !classes.Any(NeedsReordering))
            return new int[text.Length];

        var paragraph = rightToLeft ? BidiClass.Right : BidiClass.Left;
        ResolveMarksAndArabicNumbers(classes, paragraph);
        ResolveSeparators(classes);
        ResolveUnits(classes);
        ResolveRemainingWeakClasses(classes, paragraph);
        ResolveBrackets(text, classes, paragraph);
        ResolveNeutrals(classes, paragraph);
        return Array.ConvertAll(classes, bidiClass => LevelOf(bidiClass, rightToLeft));
    }

    /// <summary>Puts runs from their logical order into the order from left to right, by rule L2.</summary>
    public static void Reorder<T>(List<T> runs, Func<T, int> levelOf)
    {
        for (int level = NestedLeftToRightLevel; level >= RightToLeftLevel; level--)
        {
            int start = 0;
            while (start < runs.Count)
            {
                int end = start;
                while (end < runs.Count && levelOf(runs[end]) >= level)
                    end++;

                runs.Reverse(start, end - start);
                start = end + 1;
            }
        }
    }

    private static bool NeedsReordering(BidiClass bidiClass) =>
        bidiClass is BidiClass.Right or BidiClass.Arabic or BidiClass.ArabicNumber;

    /// <summary>
    /// Rules W1 and W2: a mark takes the class before it, and digits after Arabic letters are Arabic.
    /// </summary>
    private static void ResolveMarksAndArabicNumbers(BidiClass[] classes, BidiClass paragraph)
    {
        var lastStrong = paragraph;
        for (int i = 0; i < classes.Length; i++)
        {
            if (classes[i] == BidiClass.Mark)
                classes[i] = i == 0 ? paragraph : classes[i - 1];
            else if (classes[i].IsStrong())
                lastStrong = classes[i];

            if (classes[i] == BidiClass.Number && lastStrong == BidiClass.Arabic)
                classes[i] = BidiClass.ArabicNumber;
        }
    }

    /// <summary>Rule W4: a single separator between two digits of one kind joins their number.</summary>
    private static void ResolveSeparators(BidiClass[] classes)
    {
        for (int i = 1; i < classes.Length - 1; i++)
        {
            var before = classes[i - 1];
            bool canJoin = classes[i] switch
            {
                BidiClass.Sign => before == BidiClass.Number,
                BidiClass.Separator => before is BidiClass.Number or BidiClass.ArabicNumber,
                _ => false,
            };
            if (canJoin && classes[i + 1] == before)
                classes[i] = before;
        }
    }

    /// <summary>Rule W5: units next to a European number join it.</summary>
    private static void ResolveUnits(BidiClass[] classes)
    {
        int start = 0;
        while (start < classes.Length)
        {
            int end = EndOfRun(classes, start, BidiClass.Unit);
            bool followsNumber = start > 0 && classes[start - 1] == BidiClass.Number;
            bool precedesNumber = end < classes.Length && classes[end] == BidiClass.Number;
            if (followsNumber || precedesNumber)
                classes.AsSpan(start..end).Fill(BidiClass.Number);
            start = end + 1;
        }
    }

    /// <summary>
    /// Rules W3, W6 and W7: Arabic letters count as right-to-left, what has joined no number is neutral, and European
    /// numbers after left-to-right letters count as such letters.
    /// </summary>
    private static void ResolveRemainingWeakClasses(BidiClass[] classes, BidiClass paragraph)
    {
        var lastStrong = paragraph;
        for (int i = 0; i < classes.Length; i++)
        {
            if (classes[i].IsStrong())
            {
                lastStrong = DirectionOf(classes[i]);
                classes[i] = lastStrong;
            }
            else if (classes[i] == BidiClass.Number && lastStrong == BidiClass.Left)
            {
                classes[i] = BidiClass.Left;
            }
            else if (classes[i] is not (BidiClass.Number or BidiClass.ArabicNumber))
            {
                classes[i] = BidiClass.Neutral;
            }
        }
    }

    /// <summary>
    /// Rule N0: both brackets of a pair take the paragraph's direction if anything between them has it. If all that
    /// is between them runs the other way, they take the direction of what comes before them.
    /// </summary>
    private static void ResolveBrackets(Rune[] text, BidiClass[] classes, BidiClass paragraph)
    {
        foreach (var (opening, closing) in FindBracketPairs(text, classes).Order())
        {
            var inside = DirectionsIn(classes[opening..closing]).ToList();
            if (inside.Count == 0)
                continue;

            var direction = inside.Contains(paragraph)
                ? paragraph
                : DirectionsIn(classes[..opening]).LastOrDefault(paragraph);
            classes[opening] = direction;
            classes[closing] = direction;
        }
    }

    private static List<(int Opening, int Closing)> FindBracketPairs(Rune[] text, BidiClass[] classes)
    {
        List<(int Index, char ClosedBy)> unclosed = [];
        List<(int Opening, int Closing)> pairs = [];
        for (int i = 0; i < text.Length; i++)
        {
            if (!text[i].IsBmp || classes[i] != BidiClass.Neutral)
                continue;

            char character = (char)text[i].Value;
            int pairIndex = OpeningBrackets.IndexOf(character, StringComparison.Ordinal);
            if (pairIndex >= 0)
            {
                unclosed.Add((i, ClosingBrackets[pairIndex]));
                continue;
            }

            int partner = unclosed.FindLastIndex(bracket => bracket.ClosedBy == character);
            if (partner >= 0)
            {
                pairs.Add((unclosed[partner].Index, i));
                unclosed.RemoveRange(partner, unclosed.Count - partner);
            }
        }

        return pairs;
    }

    /// <summary>Rules N1 and N2: neutrals take the direction on both sides of them, or else the paragraph's.</summary>
    private static void ResolveNeutrals(BidiClass[] classes, BidiClass paragraph)
    {
        int start = 0;
        while (start < classes.Length)
        {
            int end = EndOfRun(classes, start, BidiClass.Neutral);
            var before = start == 0 ? paragraph : DirectionOf(classes[start - 1]);
            var after = end == classes.Length ? paragraph : DirectionOf(classes[end]);
            classes.AsSpan(start..end).Fill(before == after ? before : paragraph);
            start = end + 1;
        }
    }

    /// <summary>Rules I1 and I2: gives the level of a resolved class.</summary>
    private static int LevelOf(BidiClass bidiClass, bool paragraphIsRightToLeft) =>
        bidiClass switch
        {
            BidiClass.Right => RightToLeftLevel,
            BidiClass.Left when !paragraphIsRightToLeft => LeftToRightLevel,
            _ => NestedLeftToRightLevel,
        };

    /// <summary>Gives the index just past the run of one class that begins at a start.</summary>
    private static int EndOfRun(BidiClass[] classes, int start, BidiClass bidiClass)
    {
        int end = start;
        while (end < classes.Length && classes[end] == bidiClass)
            end++;
        return end;
    }

    /// <summary>Gives the direction that a class lends to its neighbours. Numbers count as right-to-left.</summary>
    private static BidiClass DirectionOf(BidiClass bidiClass) =>
        bidiClass is BidiClass.Left or BidiClass.Neutral ? bidiClass : BidiClass.Right;

    private static IEnumerable<BidiClass> DirectionsIn(BidiClass[] classes) =>
        classes.Select(DirectionOf).Where(direction => direction != BidiClass.Neutral);
}
