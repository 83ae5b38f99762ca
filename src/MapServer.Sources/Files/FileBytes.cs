using Microsoft.Win32.SafeHandles;

namespace MapServer.Sources.Files;

/// <summary>A local file. Only so many are open in the process at once; the others are opened again when they are read.</summary>
internal sealed class FileBytes : ByteSource
{
    public const int MostOpen = 256;
    private static readonly Queue<SafeFileHandle> Opened = [];
    private readonly string _path;
    private readonly DateTime _written;
    private SafeFileHandle _handle;

    public FileBytes(string path)
    {
        _handle = Open(_path = path);
        (Length, _written) = (RandomAccess.GetLength(_handle), File.GetLastWriteTimeUtc(_handle));
        Admit(_handle);
    }

    public override long Length { get; }

    public static SourceException Changed() => new("The file has changed since it was opened.");

    public override void Dispose()
    {
        _handle.Dispose();
        base.Dispose();
    }

    public void Fill(byte[] bytes, long offset)
    {
        for (int done = 0; done < bytes.Length; )
        {
            try
            {
                // Old offsets into new bytes would give a wrong picture.
                var handle = Handle();
                done += RandomAccess.Read(handle, bytes.AsSpan(done), offset + done) is > 0 and var read
                    ? read
                    : throw CutShort();
                if (File.GetLastWriteTimeUtc(handle) != _written)
                    throw Changed();
            }
            catch (ObjectDisposedException)
            {
                // Another file has taken this one's place among the open ones.
                done = 0;
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new SourceException(error.Message, error);
            }
        }
    }

    protected override ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(count);
        Fill(bytes, offset);
        return new(bytes);
    }

    private static SafeFileHandle Open(string path) =>
        File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete, options: FileOptions.RandomAccess);

    private static void Admit(SafeFileHandle handle)
    {
        lock (Opened)
        {
            Opened.Enqueue(handle);
            if (Opened.Count > MostOpen)
                Opened.Dequeue().Dispose();
        }
    }

    private SafeFileHandle Handle()
    {
        lock (Opened)
        {
            if (_handle.IsClosed)
                Admit(_handle = Open(_path));
            return _handle;
        }
    }
}
