namespace MapServer.Sources.Files;

/// <summary>Serves small reads at mostly rising offsets from fewer large ones. Not thread-safe.</summary>
internal sealed class ReadAhead(ByteSource file, int window)
{
    private byte[] _bytes = [];
    private long _start;

    /// <summary>The bytes are valid until the next read.</summary>
    public ReadOnlySpan<byte> Read(long offset, long count)
    {
        if (offset < _start || count < 0 || offset + count > _start + _bytes.Length)
        {
            long wanted = count < 0 ? count : Math.Max(count, Math.Min(window, file.Length - offset));
            if (file is FileBytes local && wanted == _bytes.Length && offset >= 0)
                local.Fill(_bytes, offset);
            else
                _bytes = file.Read(offset, wanted);
            _start = offset;
        }
        return _bytes.AsSpan((int)(offset - _start), (int)count);
    }
}
