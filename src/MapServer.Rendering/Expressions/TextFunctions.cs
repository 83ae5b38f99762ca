using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Expressions;

/// <summary>The functions of expressions that join, cut and match text.</summary>
internal static class TextFunctions
{
    /// <summary>Once a concatenation is this long, its further parts are left out.</summary>
    private const int MaxConcatenatedLength = 4096;

    public static Value Concatenate(Evaluator[] parts, in Feature feature)
    {
        string text = "";
        for (int i = 0; i < parts.Length && text.Length < MaxConcatenatedLength; i++)
            text += parts[i](feature).Text;
        return text;
    }

    /// <summary>Evaluates <c>substring(text, start, [end])</c>. Positions count from 0.</summary>
    public static Value Substring(Evaluator[] arguments, in Feature feature)
    {
        string text = arguments[0](feature).Text;
        int start = Math.Clamp((int)arguments[1](feature).Number, 0, text.Length);
        int end = text.Length;
        if (arguments.Length > 2)
            end = Math.Clamp((int)arguments[2](feature).Number, start, text.Length);
        return text[start..end];
    }

    /// <summary>Matches a LIKE pattern, where % is any text, _ is any one character, and a backslash escapes.</summary>
    /// <remarks>
    /// A % takes no text at first. After a mismatch, the last % takes one more character, and matching goes on from
    /// there. No earlier % is ever tried again, so the time cannot grow exponentially.
    /// </remarks>
    public static bool IsLike(string text, string pattern)
    {
        int textIndex = 0;
        int patternIndex = 0;

        // These say where the last % ends, in the text and in the pattern.
        int retryTextIndex = 0;
        int retryPatternIndex = -1;

        while (textIndex < text.Length)
        {
            if (patternIndex < pattern.Length && pattern[patternIndex] == '%')
            {
                patternIndex++;
                retryTextIndex = textIndex;
                retryPatternIndex = patternIndex;
                continue;
            }

            int matchedLength = MatchCharacter(pattern, patternIndex, text[textIndex]);
            if (matchedLength > 0)
            {
                textIndex++;
                patternIndex += matchedLength;
                continue;
            }

            if (retryPatternIndex < 0)
                return false;
            retryTextIndex++;
            textIndex = retryTextIndex;
            patternIndex = retryPatternIndex;
        }

        // The text is used up, so the rest of the pattern must be able to match nothing.
        return !pattern.AsSpan(patternIndex).ContainsAnyExcept('%');
    }

    /// <summary>How many characters of a pattern match one of the text: 1, or 2 with an escape, or else 0.</summary>
    private static int MatchCharacter(string pattern, int index, char character)
    {
        if (index >= pattern.Length)
            return 0;

        bool isEscape = pattern[index] == '\\' && index + 1 < pattern.Length;
        if (isEscape)
            return pattern[index + 1] == character ? 2 : 0;
        return pattern[index] == '_' || pattern[index] == character ? 1 : 0;
    }
}
