using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.Live;

/// <summary>A live source in a local file, whose size and time each request checks.</summary>
internal sealed class LiveFile(
    string path,
    IReadOnlyList<LiveFormat> formats,
    SourceOptions options,
    SourceContext context
) : LiveFeed(formats, options, context)
{
    private const int MaxOpenAttempts = 5;

    /// <summary>
    /// How long a line-based file must stay unchanged before it is trusted. Such a file parses without an error even
    /// when it is half-written, so parsing cannot show that the writer has finished.
    /// </summary>
    private static readonly TimeSpan QuietPeriod = TimeSpan.FromMilliseconds(100);

    private volatile string? _stampWhenRead;

    /// <summary>Whether the last good state ended in a line break, so that the next one is expected to.</summary>
    private bool _expectsFinalLineBreak;

    protected override bool IsDue => FileStamp.Of(path) != _stampWhenRead;

    /// <summary>Opens the file and reads its first state. It gets a few attempts, as it may be half-written.</summary>
    public static async Task<LiveFile> OpenAsync(
        string path,
        IReadOnlyList<LiveFormat> formats,
        SourceOptions options,
        SourceContext context
    )
    {
        if (!File.Exists(path))
            throw new SourceException("There is no such file.");

        var source = new LiveFile(path, formats, options, context);
        for (int attempt = 1; ; attempt++)
        {
            var failure = await source.RenewAsync(context, scope: default);
            if (failure is null)
                return source;
            if (attempt == MaxOpenAttempts)
                throw failure;
            await Task.Delay(QuietPeriod);
        }
    }

    protected override async Task<FeatureSource?> ReadAsync(Func<byte[], FeatureSource> parse, RequestScope scope)
    {
        _stampWhenRead = FileStamp.Of(path);

        // All checks go through one handle, which stays with the file that was opened. A feed that replaces the whole
        // file in the meantime is therefore never taken for one that is still writing.
        using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        long length = RandomAccess.GetLength(file);
        var writeTime = File.GetLastWriteTimeUtc(file);
        TextFiles.CheckFitsInMemory(length);
        byte[] bytes = new byte[length];
        int bytesRead = RandomAccess.Read(file, bytes, fileOffset: 0);

        bool isLineBased = FormatOf(bytes).IsLineBased(path);
        if (isLineBased)
            await WaitForQuietPeriodAsync(writeTime);

        bool isUnchanged =
            bytesRead == length
            && RandomAccess.GetLength(file) == length
            && File.GetLastWriteTimeUtc(file) == writeTime;
        if (!isUnchanged)
            throw new SourceException("It is being written.");

        bool hasFinalLineBreak = EndsWithLineBreak(bytes);
        if (isLineBased && _expectsFinalLineBreak && !hasFinalLineBreak)
            throw new SourceException("Its last line is not finished.");

        var snapshot = parse(bytes);
        _expectsFinalLineBreak = hasFinalLineBreak;
        return snapshot;
    }

    private static Task WaitForQuietPeriodAsync(DateTime writeTime)
    {
        var age = (DateTime.UtcNow - writeTime).Duration();
        return age < QuietPeriod ? Task.Delay(QuietPeriod - age) : Task.CompletedTask;
    }

    private static bool EndsWithLineBreak(ReadOnlySpan<byte> text)
    {
        // In little-endian UTF-16, a zero byte follows the line break.
        var trimmed = text.TrimEnd((byte)0);
        return trimmed.EndsWith("\n"u8) || trimmed.EndsWith("\r"u8);
    }
}
