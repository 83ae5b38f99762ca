namespace MapServer.Sources.Files;

/// <summary>Serves small reads at mostly rising offsets from fewer large ones. Not thread-safe.</summary>
internal sealed class ReadAhead(ByteSource file, int windowBytes)
{
    private byte[] _window = [];
    private long _windowOffset;

    /// <summary>Reads a range. The bytes are valid until the next read.</summary>
    public ReadOnlySpan<byte> Read(long offset, long count)
    {
        bool isInWindow = offset >= _windowOffset && count >= 0 && offset + count <= _windowOffset + _window.Length;
        if (!isInWindow)
            MoveWindow(offset, count);
        return _window.AsSpan((int)(offset - _windowOffset), (int)count);
    }

    private void MoveWindow(long offset, long count)
    {
        long bytesAhead = Math.Min(windowBytes, file.Length - offset);

        // A negative count comes from damaged data. It is passed on as it is, so that the read reports the damage.
        long bytesToRead = count < 0 ? count : Math.Max(count, bytesAhead);

        bool canReuseBuffer = bytesToRead == _window.Length && offset >= 0;
        if (canReuseBuffer && file is FileBytes localFile)
            localFile.Fill(_window, offset);
        else
            _window = file.Read(offset, bytesToRead);
        _windowOffset = offset;
    }
}
