using System.Collections.Concurrent;
using MapServer.Host.Requests;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Caching;

/// <summary>Lets all tiles of one single colour, such as open sea, share one array of bytes. Thread-safe.</summary>
internal sealed class SolidTiles
{
    private const int MaxImages = 1024;

    /// <summary>An image of this size or more is taken to have several colours, which saves a search.</summary>
    private const int MaxImageBytes = 16384;

    private readonly ConcurrentDictionary<Key, byte[]> _images = new();

    /// <summary>Copies the bytes of an image, or gives the shared copy if the image has only one colour.</summary>
    public byte[] BytesOf(MapImage image, MapRequest request, int jpegQuality)
    {
        if (_images.Count > MaxImages)
            _images.Clear();

        if (image.SolidColor is not { } color)
            return image.Bytes.Written.ToArray();

        var key = new Key(color, request.Viewport.Width, request.Format, jpegQuality);
        return _images.GetOrAdd(key, _ => image.Bytes.Written.ToArray());
    }

    /// <summary>Whether this very array is one of the shared copies.</summary>
    public bool IsShared(byte[] bytes) =>
        bytes.Length < MaxImageBytes && _images.Any(image => ReferenceEquals(image.Value, bytes));

    private readonly record struct Key(uint Color, int SidePixels, ImageFormat Format, int JpegQuality);
}
