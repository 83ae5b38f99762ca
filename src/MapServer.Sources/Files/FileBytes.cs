using Microsoft.Win32.SafeHandles;

namespace MapServer.Sources.Files;

/// <summary>Reads ranges of an open file, from any number of threads at once.</summary>
internal sealed class FileBytes : IDisposable
{
    private readonly SafeFileHandle _handle;

    public FileBytes(string path)
    {
        _handle = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete, options: FileOptions.RandomAccess);
        Length = RandomAccess.GetLength(_handle);
    }

    public long Length { get; }

    /// <exception cref="SourceException">The range is not in the file. Nothing has been allocated for it.</exception>
    public byte[] Read(long offset, long count)
    {
        if (offset < 0 || count < 0 || count > Array.MaxLength || offset > Length - count) throw CutShort();
        byte[] bytes = GC.AllocateUninitializedArray<byte>((int)count);
        for (int done = 0, read; done < count; done += read)
        {
            read = RandomAccess.Read(_handle, bytes.AsSpan(done), offset + done);
            if (read == 0) throw CutShort();
        }
        return bytes;
    }

    public void Dispose() => _handle.Dispose();

    private static SourceException CutShort() => new("The file is damaged or cut short: it points past its own end.");
}
