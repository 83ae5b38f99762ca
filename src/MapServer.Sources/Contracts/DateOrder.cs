namespace MapServer.Sources;

/// <summary>The order in which a date such as 03/04/2021 gives its day, month and year.</summary>
public enum DateOrder
{
    /// <summary>Day, month, year.</summary>
    Dmy,

    /// <summary>Month, day, year.</summary>
    Mdy,

    /// <summary>Year, month, day.</summary>
    Ymd,
}
