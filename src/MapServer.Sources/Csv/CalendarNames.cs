using System.Text;

namespace MapServer.Sources.Csv;

/// <summary>Knows the names of months and weekdays, whole or cut short.</summary>
internal static class CalendarNames
{
    private const int ShortestName = 3;
    private const int LongestNameBytes = 12;

    private static readonly string[] Weekdays = "monday tuesday wednesday thursday friday saturday sunday".Split(' ');

    /// <summary>Each month in English, German, French, Spanish, Italian, Dutch and Portuguese.</summary>
    private static readonly string[] Months =
    [
        "january januar janvier enero gennaio januari janeiro",
        "february februar février febrero febbraio februari fevereiro",
        "march märz mrz mars marzo maart mrt março",
        "april avril abril aprile",
        "may mai mayo maggio mei maio",
        "june juni juin junio giugno junho",
        "july juli juillet julio luglio julho",
        "august août agosto augustus",
        "september septembre septiembre settembre setembro",
        "october oktober octobre octubre ottobre outubro",
        "november novembre noviembre novembro",
        "december dezember décembre diciembre dicembre dezembro",
    ];

    private static readonly Dictionary<string, int> MonthsByName = ListMonths();

    /// <summary>Gives the number of a month, or 0 if the word names none.</summary>
    public static int MonthOf(ReadOnlySpan<byte> word)
    {
        if (word.Length is < ShortestName or > LongestNameBytes)
            return 0;

        Span<char> name = stackalloc char[LongestNameBytes];
        int length = Encoding.UTF8.GetChars(word, name);
        return MonthsByName.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name[..length], out int month)
            ? month
            : 0;
    }

    public static bool IsWeekday(ReadOnlySpan<byte> word)
    {
        foreach (string day in Weekdays)
        {
            bool fits = word.Length >= ShortestName && word.Length <= day.Length;
            if (fits && Ascii.EqualsIgnoreCase(word, day.AsSpan(0, word.Length)))
                return true;
        }
        return false;
    }

    private static Dictionary<string, int> ListMonths()
    {
        var months = new Dictionary<string, int>(StringComparer.OrdinalIgnoreCase);
        foreach (var (index, names) in Months.Index())
        {
            foreach (string name in names.Split(' '))
            {
                // A start that two months share, such as "jui", names neither.
                int month = index + 1;
                for (int length = ShortestName; length <= name.Length; length++)
                    months[name[..length]] = months.GetValueOrDefault(name[..length], month) == month ? month : 0;
            }
        }
        return months;
    }
}
