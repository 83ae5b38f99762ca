using System.IO.Hashing;
using MapServer.Rendering.Caching;
using Microsoft.Win32.SafeHandles;

namespace MapServer.Sources.Files;

/// <summary>
/// A fingerprint that is worked out when it is first needed, so that a server with thousands of files need not read
/// them all to start. Thread-safe.
/// </summary>
internal sealed class LazyFingerprint(Func<string> compute)
{
    private const int MaxFullyHashedBytes = 64 << 20;
    private const int BufferBytes = 64 << 10;
    private const int SampleCount = 16;
    private const int SampleBytes = 4096;

    private readonly Lazy<string> _text = new(compute);

    public static implicit operator LazyFingerprint(string text) => new(() => text);

    /// <summary>Combines parts into one fingerprint. Parts that are lazy themselves stay unevaluated.</summary>
    public static LazyFingerprint Of(params IEnumerable<object?> parts)
    {
        object?[] allParts = [.. parts];
        return new LazyFingerprint(() => Fingerprints.Of(allParts));
    }

    /// <summary>
    /// Fingerprints a file by its content alone, so that replicas with their own copies agree. That would take too
    /// long for a large file or a piece of a mosaic, which are known by name, size, time and samples of the content.
    /// The samples tell apart files to which a build or an archive has given the same time.
    /// </summary>
    public static LazyFingerprint OfFile(string path, SourceContext context)
    {
        string stampWhenOpened = FileStamp.Of(path);
        bool isPiece = context.IsMosaicPiece;
        return new LazyFingerprint(() =>
        {
            string? hash = TryHash(path, stampWhenOpened, isPiece);
            if (hash != null && FileStamp.Of(path) == stampWhenOpened)
                return hash;

            // The data that was opened must never get the fingerprint of a file that has replaced it.
            return Guid.NewGuid().ToString();
        });
    }

    /// <summary>
    /// Fingerprints a SQLite file with its write-ahead log, which holds the changes while an editor has the file open.
    /// </summary>
    public static LazyFingerprint OfDatabase(string path, SourceContext context) =>
        Of(OfFile(path, context), FileStamp.Of(Sidecars.FindWriteAheadLog(path)));

    public override string ToString() => _text.Value;

    /// <summary>Hashes all of a file, or samples of a large file or mosaic piece. Null if it cannot be read.</summary>
    private static string? TryHash(string path, string stamp, bool isPiece)
    {
        try
        {
            using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            long length = RandomAccess.GetLength(file);
            if (length <= MaxFullyHashedBytes && !isPiece)
                return $"{HashAll(file, length):x}";
            return Fingerprints.Of(Path.GetFileName(path), stamp, HashSamples(file, length));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static UInt128 HashAll(SafeFileHandle file, long length)
    {
        var hash = new XxHash128();
        byte[] buffer = new byte[BufferBytes];
        for (long offset = 0; offset < length; offset += BufferBytes)
        {
            int bytesRead = RandomAccess.Read(file, buffer, offset);
            hash.Append(buffer.AsSpan(0, bytesRead));
        }
        return hash.GetCurrentHashAsUInt128();
    }

    /// <summary>Hashes evenly spaced samples, of which the first starts the file and the last ends it.</summary>
    private static UInt128 HashSamples(SafeFileHandle file, long length)
    {
        var hash = new XxHash128();
        byte[] buffer = new byte[Math.Min(length, SampleBytes)];
        for (int sample = 0; sample < SampleCount; sample++)
        {
            long offset = (length - buffer.Length) * sample / (SampleCount - 1);
            int bytesRead = RandomAccess.Read(file, buffer, offset);
            hash.Append(buffer.AsSpan(0, bytesRead));
        }
        return hash.GetCurrentHashAsUInt128();
    }
}
