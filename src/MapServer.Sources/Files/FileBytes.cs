using Microsoft.Win32.SafeHandles;

namespace MapServer.Sources.Files;

/// <summary>
/// Reads a local file. The process keeps at most <see cref="MaxOpenFiles"/> of these files open: the one that was
/// opened first is closed to make room, and is opened again when it is next read.
/// </summary>
internal sealed class FileBytes : ByteSource
{
    public const int MaxOpenFiles = 256;
    private static readonly Queue<SafeFileHandle> OpenHandles = [];

    private readonly string _path;
    private readonly DateTime _writeTimeWhenOpened;
    private SafeFileHandle _handle;

    public FileBytes(string path)
    {
        _path = path;
        _handle = OpenHandle(path);
        Length = RandomAccess.GetLength(_handle);
        _writeTimeWhenOpened = File.GetLastWriteTimeUtc(_handle);
        RegisterAndCloseOldest(_handle);
    }

    public override long Length { get; }

    /// <summary>Makes the error for a file that was written to after it was opened.</summary>
    public static SourceException Changed() => new("The file has changed since it was opened.");

    public override void Dispose()
    {
        _handle.Dispose();
        base.Dispose();
    }

    /// <summary>Fills an existing buffer with the bytes at an offset.</summary>
    public void Fill(byte[] bytes, long offset)
    {
        FillUnchecked(bytes, offset);
        ThrowIfChanged();
    }

    public override void FillUnchecked(Span<byte> bytes, long offset)
    {
        int filled = 0;
        while (filled < bytes.Length)
        {
            try
            {
                int bytesRead = RandomAccess.Read(GetOrReopenHandle(), bytes[filled..], offset + filled);
                if (bytesRead <= 0)
                    throw CutShort();
                filled += bytesRead;
            }
            catch (ObjectDisposedException)
            {
                // The handle was closed to make room for another file. Start again with a new one.
                filled = 0;
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new SourceException(error.Message, error);
            }
        }
    }

    public override void ThrowIfChanged()
    {
        // Offsets that were read from the old content would give a wrong picture of the new content.
        if (ReadWriteTime() != _writeTimeWhenOpened)
            throw Changed();
    }

    protected override ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(count);
        Fill(bytes, offset);
        return ValueTask.FromResult(bytes);
    }

    private static SafeFileHandle OpenHandle(string path) =>
        File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete, options: FileOptions.RandomAccess);

    private static void RegisterAndCloseOldest(SafeFileHandle handle)
    {
        lock (OpenHandles)
        {
            OpenHandles.Enqueue(handle);
            if (OpenHandles.Count > MaxOpenFiles)
                OpenHandles.Dequeue().Dispose();
        }
    }

    private DateTime ReadWriteTime()
    {
        while (true)
        {
            try
            {
                return File.GetLastWriteTimeUtc(GetOrReopenHandle());
            }
            catch (ObjectDisposedException)
            {
                // The handle was closed to make room for another file. Try again with a new one.
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new SourceException(error.Message, error);
            }
        }
    }

    private SafeFileHandle GetOrReopenHandle()
    {
        var handle = _handle;
        if (!handle.IsClosed)
            return handle;

        lock (OpenHandles)
        {
            if (_handle.IsClosed)
            {
                _handle = OpenHandle(_path);
                RegisterAndCloseOldest(_handle);
            }
            return _handle;
        }
    }
}
