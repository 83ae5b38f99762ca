namespace MapServer.Host.Configuration;

/// <summary>A size such as <c>512MB</c>. Units count in steps of 1,024.</summary>
internal readonly record struct ByteSize(long Bytes)
{
    private const int Kilobyte = 1 << 10;
    private const int Megabyte = 1 << 20;
    private const int Gigabyte = 1 << 30;

    public static ByteSize Parse(string text)
    {
        if (!Quantity.TryParse(text, out var quantity))
            throw NotASize(text);

        // A small number of bytes is refused, since its unit was most likely forgotten.
        double number = quantity.Number;
        double bytes = quantity.Unit switch
        {
            "" or "b" when number == 0 || number >= Kilobyte => number,
            "k" or "kb" or "ki" or "kib" => number * Kilobyte,
            "m" or "mb" or "mi" or "mib" => number * Megabyte,
            "g" or "gb" or "gi" or "gib" => number * Gigabyte,
            _ => throw NotASize(text),
        };
        return new ByteSize((long)bytes);
    }

    private static FormatException NotASize(string text) => new($"\"{text}\" is not a size such as 512MB or 2GB.");
}
