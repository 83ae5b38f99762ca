namespace MapServer.Sources.Files;

/// <summary>Serves small reads at mostly rising offsets from fewer large ones. Not thread-safe.</summary>
internal sealed class ReadAhead(ByteSource file, int window)
{
    private byte[] _bytes = [];
    private long _start;

    public ReadOnlySpan<byte> Read(long offset, long count)
    {
        if (offset < _start || count < 0 || offset + count > _start + _bytes.Length) (_bytes, _start) = (file.Read(offset, count < 0 ? count : Math.Max(count, Math.Min(window, file.Length - offset))), offset);
        return _bytes.AsSpan((int)(offset - _start), (int)count);
    }
}
