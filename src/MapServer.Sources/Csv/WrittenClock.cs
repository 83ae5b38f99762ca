using System.Globalization;
using System.Text.Unicode;

namespace MapServer.Sources.Csv;

/// <summary>The time of day that follows a date, such as 3:04 PM or 10:00:00.25+01.</summary>
internal ref struct WrittenClock
{
    private const int MaxFractionDigits = 9;
    private const int HoursPerHalfDay = 12;
    private const int LastHour = 23;
    private const int LastMinute = 59;
    private const int LeapSecond = 60;

    private int _hour;
    private int _minute;
    private int _second;
    private ReadOnlySpan<byte> _fraction;

    /// <summary>Z for UTC, the sign of an offset, or 0 if there is no zone.</summary>
    private char _zoneMark;
    private int _offsetHours;
    private int _offsetMinutes;

    /// <summary>Whether the text starts with hours and minutes, whatever follows them.</summary>
    public bool IsPresent { get; private set; }

    /// <summary>Reads the rest of a cell. Returns false if that is not a time of day.</summary>
    public bool TryRead(CellScanner scanner)
    {
        var hour = scanner.TakeDigits();
        if (hour.Length is not (1 or 2) || !TryTakePart(ref scanner, out _minute))
            return false;

        IsPresent = true;
        _hour = CellScanner.NumberOf(hour);
        if (scanner.Next == ':' && !TryTakePart(ref scanner, out _second))
            return false;
        if (scanner.TryTake("."u8) || scanner.TryTake(","u8))
            _fraction = scanner.TakeDigits();

        scanner.SkipSpaces();
        bool isMorning = scanner.TryTake("AM"u8) || scanner.TryTake("a.m."u8);
        bool isAfternoon = !isMorning && (scanner.TryTake("PM"u8) || scanner.TryTake("p.m."u8));
        if (isMorning || isAfternoon)
        {
            if (_hour > HoursPerHalfDay)
                return false;
            _hour = _hour % HoursPerHalfDay + (isAfternoon ? HoursPerHalfDay : 0);
        }

        scanner.SkipSpaces();
        bool isOnClock = _hour <= LastHour && _minute <= LastMinute && _second <= LeapSecond;
        return isOnClock && _fraction.Length <= MaxFractionDigits && TryReadZone(scanner);
    }

    /// <summary>Writes the time in ISO 8601, from its T on, and returns its length.</summary>
    public readonly int WriteIso(Span<byte> iso)
    {
        var culture = CultureInfo.InvariantCulture;
        Utf8.TryWrite(iso, culture, $"T{_hour:D2}:{_minute:D2}:{_second:D2}", out int length);
        if (!_fraction.IsEmpty)
        {
            Utf8.TryWrite(iso[length..], culture, $".{_fraction}", out int fractionLength);
            length += fractionLength;
        }

        int zoneLength = 0;
        if (_zoneMark == 'Z')
            Utf8.TryWrite(iso[length..], culture, $"{_zoneMark}", out zoneLength);
        else if (_zoneMark != '\0')
            Utf8.TryWrite(iso[length..], culture, $"{_zoneMark}{_offsetHours:D2}:{_offsetMinutes:D2}", out zoneLength);
        return length + zoneLength;
    }

    /// <summary>Takes a colon and two digits.</summary>
    private static bool TryTakePart(ref CellScanner scanner, out int number)
    {
        var digits = scanner.TryTake(":"u8) ? scanner.TakeDigits() : [];
        number = CellScanner.NumberOf(digits);
        return digits.Length == 2;
    }

    /// <summary>Reads UTC or an offset from it. Other names of zones are not read, as many have two meanings.</summary>
    private bool TryReadZone(CellScanner scanner)
    {
        if (scanner.TryTake("Z"u8) || scanner.TryTake("UTC"u8) || scanner.TryTake("GMT"u8))
            _zoneMark = 'Z';
        if (scanner.IsAtEnd)
            return true;

        _zoneMark = scanner.Next;
        if (!scanner.TryTake("+"u8) && !scanner.TryTake("-"u8))
            return false;

        var digits = scanner.TakeDigits();
        if (digits.Length == 4)
        {
            _offsetMinutes = CellScanner.NumberOf(digits[2..]);
            digits = digits[..2];
        }
        else if (scanner.Next == ':' && !TryTakePart(ref scanner, out _offsetMinutes))
        {
            return false;
        }

        _offsetHours = CellScanner.NumberOf(digits);
        return digits.Length is 1 or 2 && scanner.IsAtEnd && _offsetHours <= LastHour && _offsetMinutes <= LastMinute;
    }
}
