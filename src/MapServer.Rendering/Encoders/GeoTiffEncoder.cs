using System.Buffers;
using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders;

/// <summary>Writes a map as a deflated GeoTIFF, with alpha unless it is opaque.</summary>
internal static class GeoTiffEncoder
{
    private const int StripRows = 64;
    private const ushort Short = 3,
        Long = 4,
        Double = 12;

    /// <exception cref="ViewLimitException">There is no view, or its system has no EPSG code.</exception>
    public static void Encode(Surface surface, Viewport? view, IBufferWriter<byte> output)
    {
        if (view is null || CodeOf(view.Crs) is not { } code)
            throw new ViewLimitException("GeoTIFF is for maps in a system with an EPSG code. Ask for PNG.");
        ushort channels = (ushort)(Blend.IsOpaque(surface.Pixels) ? 3 : 4),
            kind = (ushort)(view.Crs.IsGeographic ? 2 : 1);
        using var file = new MemoryStream();
        file.Write("II*\0\0\0\0\0"u8);
        List<int> offsets = [],
            sizes = [];
        for (int top = 0; top < surface.Height; top += StripRows)
        {
            offsets.Add((int)file.Length);
            WriteStrip(surface, top, channels, file);
            sizes.Add((int)file.Length - offsets[^1]);
        }

        var (origin, across, down) = view.PixelToMap;
        List<(ushort Tag, ushort Type, int Count, byte[] Bytes)> tags = [];
        void Add<T>(ushort tag, ushort type, params T[] values)
            where T : unmanaged =>
            tags.Add((tag, type, values.Length, MemoryMarshal.AsBytes(values.AsSpan()).ToArray()));
        Add(256, Long, surface.Width);
        Add(257, Long, surface.Height);
        Add(258, Short, [.. Enumerable.Repeat((ushort)8, channels)]);
        Add<ushort>(259, Short, 8);
        Add<ushort>(262, Short, 2);
        Add(273, Long, [.. offsets]);
        Add(277, Short, channels);
        Add(278, Long, StripRows);
        Add(279, Long, [.. sizes]);
        Add<ushort>(317, Short, 2);
        if (channels == 4)
            Add<ushort>(338, Short, 2);
        if (view.Rotation == 0)
        {
            Add(33550, Double, view.ScaleX, view.ScaleY, 0);
            Add(33922, Double, 0, 0, 0, origin.X, origin.Y, 0);
        }
        else
        {
            Add(34264, Double, across.X, down.X, 0, origin.X, across.Y, down.Y, 0, origin.Y, 0, 0, 0, 0, 0, 0, 0, 1);
        }
        Add<ushort>(
            34735,
            Short,
            1,
            1,
            0,
            3,
            1024,
            0,
            1,
            kind,
            1025,
            0,
            1,
            1,
            (ushort)(kind == 2 ? 2048 : 3072),
            0,
            1,
            code
        );
        WriteDirectory(tags, file);
        output.Write(file.GetBuffer().AsSpan(0, (int)file.Length));
    }

    private static ushort? CodeOf(Crs crs) =>
        crs.Equals(Crs.Wgs84) ? (ushort)4326
        : crs.Id.StartsWith("EPSG:", StringComparison.Ordinal)
        && ushort.TryParse(crs.Id.AsSpan(5), CultureInfo.InvariantCulture, out ushort code)
        && code < 32767
            ? code
        : null;

    /// <summary>Each sample is stored as its difference from the one to its left.</summary>
    private static void WriteStrip(Surface surface, int top, int channels, Stream file)
    {
        using var deflater = new ZLibStream(file, CompressionLevel.Fastest, leaveOpen: true);
        byte[] row = new byte[surface.Width * channels + 1];
        for (int y = top; y < Math.Min(surface.Height, top + StripRows); y++)
        {
            var (at, left) = (0, default(Color));
            foreach (uint pixel in surface.Row(y))
            {
                var color = Color.FromPremultiplied(pixel);
                (row[at], row[at + 1], row[at + 2], row[at + 3]) = (
                    (byte)(color.R - left.R),
                    (byte)(color.G - left.G),
                    (byte)(color.B - left.B),
                    (byte)(color.A - left.A)
                );
                (at, left) = (at + channels, color);
            }
            deflater.Write(row, 0, at);
        }
    }

    private static void WriteDirectory(List<(ushort Tag, ushort Type, int Count, byte[] Bytes)> tags, MemoryStream file)
    {
        using var writer = new BinaryWriter(file, System.Text.Encoding.ASCII, leaveOpen: true);
        if (file.Length % 2 == 1)
            writer.Write((byte)0);
        int start = (int)file.Length,
            next = start + 6 + 12 * tags.Count;
        writer.Write((ushort)tags.Count);
        foreach (var (tag, type, count, bytes) in tags)
        {
            writer.Write(tag);
            writer.Write(type);
            writer.Write(count);
            writer.Write(bytes.Length > 4 ? BitConverter.GetBytes(next) : [.. bytes, .. new byte[4 - bytes.Length]]);
            if (bytes.Length > 4)
                next += bytes.Length;
        }
        writer.Write(0);
        foreach (var tag in tags.Where(tag => tag.Bytes.Length > 4))
            writer.Write(tag.Bytes);
        file.Position = 4;
        writer.Write(start);
    }
}
