using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;
using MapServer.Rendering.Warping;

namespace MapServer.Rendering.Icons;

/// <summary>
/// Interpolates a flow from two bands of one tile set. Call <see cref="Require"/> for each spot, then
/// <see cref="LoadAsync"/>, and then <see cref="Read"/>.
/// </summary>
/// <param name="isSpeedAndDirection">
/// Whether the bands are a speed and the direction that the flow comes from, in degrees. Otherwise they are its
/// eastward and northward parts.
/// </param>
internal sealed class FlowSampler(TileSet set, int firstBand, int secondBand, bool isSpeedAndDirection)
{
    /// <summary>A spot lies between four samples: upper left, upper right, lower left and lower right.</summary>
    private const int Corners = 4;

    private readonly PinnedTiles _firstPlane = new(set, firstBand);
    private readonly PinnedTiles _secondPlane = new(set, secondBand);

    /// <param name="cell">A position in the level, where whole numbers are the centres of pixels.</param>
    public void Require(int level, Xy cell)
    {
        var window = WindowAround(cell);
        _firstPlane.Require(level, window);
        _secondPlane.Require(level, window);
    }

    public async ValueTask LoadAsync(RequestScope scope)
    {
        await _firstPlane.LoadAsync(scope);
        await _secondPlane.LoadAsync(scope);
    }

    /// <summary>Gives the eastward and northward parts of the flow, or NaN if the nearest sample has no data.</summary>
    public Xy Read(int level, Xy cell)
    {
        var window = WindowAround(cell);
        Span<float> east = stackalloc float[Corners];
        Span<float> north = stackalloc float[Corners];
        ReadCorners(_firstPlane, level, window, east);
        ReadCorners(_secondPlane, level, window, north);

        // If the spans hold speeds and directions so far, convert them. Interpolating 359° and 1° would give 180°.
        if (isSpeedAndDirection)
        {
            for (int i = 0; i < Corners; i++)
                (east[i], north[i]) = ToEastAndNorth(speed: east[i], fromDegrees: north[i]);
        }

        float across = (float)(cell.X - window.X);
        float down = (float)(cell.Y - window.Y);
        int nearestColumn = across < 0.5 ? 0 : 1;
        int nearestRow = down < 0.5 ? 0 : 1;
        int nearestCorner = 2 * nearestRow + nearestColumn;
        if (float.IsNaN(east[nearestCorner]))
            return Xy.NaN;

        return new Xy(
            ValueKernels.Bilinear(east[0], east[1], east[2], east[3], across, down),
            ValueKernels.Bilinear(north[0], north[1], north[2], north[3], across, down)
        );
    }

    private static PixelRect WindowAround(Xy cell) =>
        new((int)Math.Floor(cell.X), (int)Math.Floor(cell.Y), Width: 2, Height: 2);

    private static (float East, float North) ToEastAndNorth(float speed, float fromDegrees) =>
        (-speed * float.SinPi(fromDegrees / 180), -speed * float.CosPi(fromDegrees / 180));

    private static void ReadCorners(PinnedTiles plane, int level, PixelRect window, Span<float> corners)
    {
        Span<uint> scratch = stackalloc uint[Corners];
        var samples = plane.Read(level, window, scratch, out int stride);
        corners[0] = BitConverter.UInt32BitsToSingle(samples[0]);
        corners[1] = BitConverter.UInt32BitsToSingle(samples[1]);
        corners[2] = BitConverter.UInt32BitsToSingle(samples[stride]);
        corners[3] = BitConverter.UInt32BitsToSingle(samples[stride + 1]);
    }
}
