using System.Runtime.InteropServices;
using System.Text;

namespace MapServer.Rendering.Encoders;

/// <summary>Collects the tags of a little-endian TIFF's only directory, and writes them after the image data.</summary>
internal sealed class TiffDirectoryWriter
{
    /// <summary>Where in the file's header the directory's position is stated.</summary>
    private const int DirectoryPointerPosition = 4;

    private const int EntryBytes = 12;

    /// <summary>Values of up to this size stand in their entry. Larger ones follow the directory.</summary>
    private const int InlineValueBytes = 4;

    private readonly List<Entry> _entries = [];

    /// <summary>The tags that are written. TIFF requires that they are added in rising order.</summary>
    public enum Tag : ushort
    {
        ImageWidth = 256,
        ImageLength = 257,
        BitsPerSample = 258,
        Compression = 259,
        PhotometricInterpretation = 262,
        StripOffsets = 273,
        SamplesPerPixel = 277,
        RowsPerStrip = 278,
        StripByteCounts = 279,
        Predictor = 317,
        ExtraSamples = 338,
        ModelPixelScale = 33550,
        ModelTiepoint = 33922,
        ModelTransformation = 34264,
        GeoKeyDirectory = 34735,
    }

    private enum FieldType : ushort
    {
        Short = 3,
        Long = 4,
        Double = 12,
    }

    /// <summary>The byte order, TIFF's version number 42, and room for the directory's position.</summary>
    public static ReadOnlySpan<byte> FileHeader => [(byte)'I', (byte)'I', 42, 0, 0, 0, 0, 0];

    public void AddShorts(Tag tag, params ReadOnlySpan<ushort> values) => Add(tag, FieldType.Short, values);

    public void AddLongs(Tag tag, params ReadOnlySpan<int> values) => Add(tag, FieldType.Long, values);

    public void AddDoubles(Tag tag, params ReadOnlySpan<double> values) => Add(tag, FieldType.Double, values);

    /// <summary>
    /// Appends the directory to a file that starts with <see cref="FileHeader"/>, and writes the directory's position
    /// into that header.
    /// </summary>
    public void AppendTo(MemoryStream file)
    {
        const int NoNextDirectory = 0;
        using var writer = new BinaryWriter(file, Encoding.ASCII, leaveOpen: true);

        // A directory must start at an even position.
        if (file.Length % 2 == 1)
            writer.Write((byte)0);

        // A directory is the number of its entries, the entries, and the position of the next directory.
        int directoryPosition = (int)file.Length;
        int valuePosition = directoryPosition + sizeof(ushort) + EntryBytes * _entries.Count + sizeof(int);
        writer.Write((ushort)_entries.Count);
        foreach (var entry in _entries)
        {
            writer.Write((ushort)entry.Tag);
            writer.Write((ushort)entry.Type);
            writer.Write(entry.Count);
            if (entry.IsInline)
            {
                writer.Write(entry.Value);
                writer.Write(new byte[InlineValueBytes - entry.Value.Length]);
            }
            else
            {
                writer.Write(valuePosition);
                valuePosition += entry.Value.Length;
            }
        }
        writer.Write(NoNextDirectory);

        foreach (var entry in _entries.Where(entry => !entry.IsInline))
            writer.Write(entry.Value);

        file.Position = DirectoryPointerPosition;
        writer.Write(directoryPosition);
    }

    private void Add<T>(Tag tag, FieldType type, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        byte[] bytes = MemoryMarshal.AsBytes(values).ToArray();
        _entries.Add(new Entry(tag, type, values.Length, bytes));
    }

    private readonly record struct Entry(Tag Tag, FieldType Type, int Count, byte[] Value)
    {
        public bool IsInline => Value.Length <= InlineValueBytes;
    }
}
