namespace MapServer.Host.Configuration;

/// <summary>The contact details that the capabilities list.</summary>
internal sealed record Contact
{
    /// <summary>The name of the contact person.</summary>
    public string? Person { get; init; }

    /// <summary>The organization that runs the service.</summary>
    public string? Organization { get; init; }

    /// <summary>The contact person's role.</summary>
    public string? Position { get; init; }

    /// <summary>The street and number of the postal address.</summary>
    public string? Address { get; init; }

    /// <summary>The city of the postal address.</summary>
    public string? City { get; init; }

    /// <summary>The state or province of the postal address.</summary>
    public string? Region { get; init; }

    /// <summary>The postcode of the postal address.</summary>
    public string? Postcode { get; init; }

    /// <summary>The country of the postal address.</summary>
    public string? Country { get; init; }

    /// <summary>A telephone number, with its country code.</summary>
    public string? Phone { get; init; }

    /// <summary>An email address for questions.</summary>
    public string? Email { get; init; }
}
