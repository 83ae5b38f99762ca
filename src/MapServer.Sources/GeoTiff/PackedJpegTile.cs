using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.GeoTiff;

/// <summary>A tile of a TIFF that is one JPEG. At the image's edges, the JPEG is larger than the tile.</summary>
/// <param name="fileName">Names the TIFF in messages.</param>
internal sealed class PackedJpegTile(IndexedJpeg jpeg, int width, int height, string fileName)
    : PackedTile(width, height)
{
    public override long Bytes => jpeg.Bytes;

    public override Tile Unpack(PixelRect part)
    {
        try
        {
            var tile = new Tile(jpeg.Size.Width, jpeg.Size.Height, isSingleUse: true) { IsPartial = true };
            jpeg.Decode(part, tile.Samples);
            return tile;
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw new SourceException($"{fileName}: A JPEG block cannot be read. {error.Message}", error);
        }
    }
}
