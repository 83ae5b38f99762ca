namespace MapServer.Sources.GeoTiff;

/// <summary>
/// Decodes PackBits, in which each run starts with a signed control byte n. From 0 up, n + 1 literal bytes follow.
/// Below 0, one byte follows, which is repeated 1 - n times.
/// </summary>
internal static class PackBits
{
    private const int NoOperation = -128;

    /// <summary>Fills <paramref name="output"/>.</summary>
    public static void Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        while (!output.IsEmpty)
        {
            if (input.IsEmpty)
                throw EndsEarly();
            int control = (sbyte)input[0];
            input = input[1..];
            if (control == NoOperation)
                continue;

            bool isLiteral = control >= 0;
            int storedLength = isLiteral ? control + 1 : 1;
            if (input.Length < storedLength)
                throw EndsEarly();

            var run = output[..Math.Min(output.Length, Math.Abs(control) + 1)];
            if (isLiteral)
                input[..run.Length].CopyTo(run);
            else
                run.Fill(input[0]);

            input = input[storedLength..];
            output = output[run.Length..];
        }
    }

    private static InvalidDataException EndsEarly() => new("The PackBits data ends early.");
}
