using System.IO.Hashing;
using MapServer.Rendering.Caching;

namespace MapServer.Sources.Files;

/// <summary>A fingerprint that is worked out when it is first needed, so that a server with thousands of files need not read them all to start. Thread-safe.</summary>
internal sealed class Digest(Func<string> compute)
{
    private const int LargestHashed = 64 << 20,
        Step = 1 << 16;
    private readonly Lazy<string> _text = new(compute);

    public static implicit operator Digest(string text) => new(() => text);

    public static Digest Of(params IEnumerable<object?> parts) =>
        parts.ToArray() is var all ? new(() => Fingerprints.Of(all)) : null!;

    /// <summary>
    /// From the content alone, so that replicas with their own copies agree. A large file, or a piece of a mosaic, would take too long:
    /// its name, size and time count, and bytes from all over it, which tell apart the files that a build or an archive leaves.
    /// </summary>
    public static Digest OfFile(string path, SourceContext context)
    {
        var (stamp, isPiece) = (SourceStamp.OfFile(path), context.IsPiece);

        // What was opened must never get the fingerprint of what has replaced it.
        return new(() =>
            TryHash(path, stamp, isPiece) is { } hash && SourceStamp.OfFile(path) == stamp
                ? hash
                : Guid.NewGuid().ToString()
        );
    }

    /// <summary>While an editor has a SQLite file open, its changes are only in the write-ahead log.</summary>
    public static Digest OfDatabase(string path, SourceContext context) =>
        Of(OfFile(path, context), SourceStamp.OfFile(Sidecars.FindLog(path)));

    public override string ToString() => _text.Value;

    private static string? TryHash(string path, string stamp, bool isPiece)
    {
        try
        {
            using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            var (hash, length, buffer) = (new XxHash128(), RandomAccess.GetLength(file), new byte[Step]);
            void Add(long at, int count) =>
                hash.Append(buffer.AsSpan(0, RandomAccess.Read(file, buffer.AsSpan(0, count), at)));
            bool whole = length <= LargestHashed && !isPiece;
            int size = (int)Math.Min(length, 4096);
            for (long at = 0; whole && at < length; at += Step)
                Add(at, Step);
            for (int part = 0; !whole && part < 16; part++)
                Add((length - size) * part / 15, size);
            return whole
                ? $"{hash.GetCurrentHashAsUInt128():x}"
                : Fingerprints.Of(Path.GetFileName(path), stamp, hash.GetCurrentHashAsUInt128());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
