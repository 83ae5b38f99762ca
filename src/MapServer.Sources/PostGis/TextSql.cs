using System.Buffers;
using System.Text;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using static MapServer.Sources.PostGis.SqlWords;

namespace MapServer.Sources.PostGis;

/// <summary>Writes the tests of a field whose values are text, for <see cref="ConditionSql"/>.</summary>
internal sealed class TextSql(PostGisField column, SqlParameters parameters)
{
    /// <summary>The database matches a pattern by recursion, which a long one could take too deep.</summary>
    private const int MaxPatternLength = 256;

    /// <summary>The text in a collation that orders by bytes, and knows the letter case only of ASCII.</summary>
    private string Bytewise => $"({column.ValueSql} COLLATE \"C\")";

    private string IsBeyondAscii => $"{Bytewise} ~ '[^ -~]'";

    public string Write(Condition.FieldTest test)
    {
        string sql = test switch
        {
            Condition.Comparison comparison => WriteComparison(comparison),
            Condition.InList list => WriteList(list),
            Condition.Like like => WriteLike(like),
            _ => AnyRow,
        };

        // Beyond ASCII, the database has other rules for letter case, and counts some characters differently.
        bool countsCharacters =
            test is Condition.Like { Pattern: var pattern } && pattern.Contains('_', StringComparison.Ordinal);
        bool isExactOnlyInAscii = countsCharacters || test.Reading == Reading.LowerCase;
        return isExactOnlyInAscii ? $"{sql} OR {IsBeyondAscii}" : sql;
    }

    /// <summary>The database takes no NUL character, and UTF-8 has no form for half of a surrogate pair.</summary>
    private static bool CanBeSent(ReadOnlySpan<char> text)
    {
        while (!text.IsEmpty)
        {
            var status = Rune.DecodeFromUtf16(text, out var character, out int length);
            if (status != OperationStatus.Done || character.Value == 0)
                return false;
            text = text[length..];
        }
        return true;
    }

    /// <summary>Against a number or a truth value, this server parses the text, in ways that SQL does not.</summary>
    private static bool IsPlainText(Value constant) => constant.IsText && CanBeSent(constant.Text);

    private string WriteComparison(Condition.Comparison comparison)
    {
        // Every encoding puts ASCII first and in the same order. Beyond it, their orders differ.
        bool isOrdering = comparison.Accepted.HasFlag(Orders.Less) != comparison.Accepted.HasFlag(Orders.Greater);
        string text = comparison.Constant.Text;
        if (!IsPlainText(comparison.Constant) || (isOrdering && !Ascii.IsValid(text)))
            return AnyRow;

        string operand = isOrdering ? BytewiseOperand(comparison) : EqualityOperand(comparison);
        return $"{operand} {OperatorOf(comparison.Accepted)} {parameters.Add(text)}";
    }

    private string WriteList(Condition.InList list)
    {
        string[] texts = [.. list.Constants.Where(IsPlainText).Select(constant => constant.Text)];

        // Leaving a constant out makes NOT IN pass more rows, which is safe, but makes IN pass fewer.
        if (!list.IsNegated && texts.Length < list.Constants.Length)
            return AnyRow;
        return $"{EqualityOperand(list)} {OperatorOf(list)} ({parameters.Add(texts)})";
    }

    private string WriteLike(Condition.Like like)
    {
        // The database refuses a pattern that ends within an escape.
        if (like.Pattern.Length > MaxPatternLength || like.Pattern.EndsWith('\\') || !CanBeSent(like.Pattern))
            return AnyRow;

        string keyword = like.IsNegated ? "NOT LIKE" : "LIKE";
        return $"{BytewiseOperand(like)} {keyword} {parameters.Add(like.Pattern)}";
    }

    private string BytewiseOperand(Condition.FieldTest test) =>
        test.Reading == Reading.LowerCase ? $"lower({Bytewise})" : Bytewise;

    /// <summary>In the default collation only equal bytes are equal, and most indexes are made for it.</summary>
    private string EqualityOperand(Condition.FieldTest test) =>
        test.Reading == Reading.LowerCase ? BytewiseOperand(test) : $"({column.ValueSql} COLLATE \"default\")";
}
