using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Live;

/// <summary>A live source in a local file, which each request looks at.</summary>
internal sealed class LiveFile(string path, SourceOptions options, SourceContext context) : LiveFeed(options, context)
{
    /// <summary>Half of a table is a table too, so one must have stood still for this long.</summary>
    private static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(100);

    private volatile string? _stamp;
    private bool _endsLines;

    protected override bool IsDue => SourceStamp.OfFile(path) != _stamp;

    /// <summary>The file may be in the middle of being written, so it gets a few tries.</summary>
    public static async Task<LiveFile> OpenAsync(string path, SourceOptions options, SourceContext context)
    {
        if (!File.Exists(path))
            throw new SourceException("There is no such file.");
        var source = new LiveFile(path, options, context);
        for (int tries = 1; await source.RenewAsync(context) is { } failure; tries++)
        {
            if (tries == 5)
                throw failure;
            await Task.Delay(Quiet);
        }
        return source;
    }

    protected override async Task<FeatureSource?> ReadAsync(Func<byte[], FeatureSource> parse)
    {
        _stamp = SourceStamp.OfFile(path);

        // The handle stays with the file that was opened, so a feed that replaces it whole is never taken for half-written.
        using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        var (length, written) = (RandomAccess.GetLength(file), File.GetLastWriteTimeUtc(file));
        byte[] bytes = new byte[TextFiles.Allowed(length)];
        int read = RandomAccess.Read(file, bytes, 0);
        bool isLines = !IsJson(bytes) || Path.GetExtension(path).ToLowerInvariant() is not (".json" or ".geojson"),
            endsLine = bytes.AsSpan().TrimEnd((byte)0) is [.., (byte)'\n' or (byte)'\r'];
        if (isLines && (DateTime.UtcNow - written).Duration() is var age && age < Quiet)
            await Task.Delay(Quiet - age);
        if (read != length || RandomAccess.GetLength(file) != length || File.GetLastWriteTimeUtc(file) != written)
            throw new SourceException("It is being written.");
        if (isLines && _endsLines && !endsLine)
            throw new SourceException("Its last line is not finished.");

        var snapshot = parse(bytes);
        _endsLines = endsLine;
        return snapshot;
    }
}
