namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>The markers of a JPEG file (T.81, table B.1). Each is written as <see cref="Prefix"/> and a code.</summary>
internal static class JpegMarker
{
    public const byte Prefix = 0xFF;

    /// <summary>After a prefix in coded data, this says that the prefix is data and starts no marker.</summary>
    public const byte Stuffing = 0x00;

    public const byte Temporary = 0x01;
    public const byte BaselineFrame = 0xC0;
    public const byte ExtendedFrame = 0xC1;
    public const byte ProgressiveFrame = 0xC2;
    public const byte HuffmanTable = 0xC4;
    public const byte StartOfImage = 0xD8;
    public const byte EndOfImage = 0xD9;
    public const byte StartOfScan = 0xDA;
    public const byte QuantizationTable = 0xDB;
    public const byte RestartInterval = 0xDD;
    public const byte Jfif = 0xE0;

    private const byte LastApplication = 0xEF;
    private const byte Comment = 0xFE;
    private const byte FirstRestart = 0xD0;
    private const int RestartCodes = 8;

    /// <summary>The code of the restart marker with the given index in its scan. Eight codes take turns.</summary>
    public static byte Restart(int index) => (byte)(FirstRestart + index % RestartCodes);

    public static bool IsRestart(byte code) => code is >= FirstRestart and < FirstRestart + RestartCodes;

    public static bool IsMetadata(byte code) => code is (>= Jfif and <= LastApplication) or Comment;

    public static bool IsFrame(byte code) => code is BaselineFrame or ExtendedFrame or ProgressiveFrame;
}
