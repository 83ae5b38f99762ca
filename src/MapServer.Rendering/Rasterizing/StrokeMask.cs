using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Draws lines with round ends and joins. Each pixel keeps its nearness to the nearest segment, and is blended once, so a
/// translucent line does not darken where it meets itself. Not thread-safe.
/// </summary>
/// <param name="cells">Zeroed, and zeroed again by each <see cref="Flush"/>. Rows are <see cref="StrideOf"/> apart.</param>
internal sealed unsafe class StrokeMask(ushort* cells, int width, int height)
{
    private const float Full = 65535;

    /// <summary>Distance tells coverage no more exactly than this, and fewer shades make a smaller PNG.</summary>
    private const float Levels = 31;

    private readonly int _stride = StrideOf(width);
    private int _left = int.MaxValue,
        _top = int.MaxValue,
        _right = -1,
        _bottom = -1;
    private float _radius,
        _gain,
        _strength;

    public static int StrideOf(int width) => width + 8 + 2 * Vector<ushort>.Count;

    /// <summary>Sets the width while the mask is empty. A line under one pixel wide is drawn one pixel wide, and fainter.</summary>
    public void Begin(double lineWidth)
    {
        _radius = (float)(Math.Max(1, lineWidth) / 2 + 0.5);
        (_gain, _strength) = (Full / (_radius * _radius), (float)Math.Min(1, lineWidth) * 255);
    }

    public void Add(ReadOnlySpan<Xy> points, in Affine toPixels)
    {
        var area = new Box(-_radius, -_radius, width + _radius, height + _radius);
        var from = toPixels.Apply(points[0]);
        for (int i = Math.Min(1, points.Length - 1); i < points.Length; i++)
        {
            var to = toPixels.Apply(points[i]);
            if (area.Contains(from) && area.Contains(to))
                Add((float)from.X, (float)from.Y, (float)to.X, (float)to.Y);
            else if (Polylines.Clip(from, to, area) is var (enter, leave))
                AddPart(from, to, enter, leave);
            from = to;
        }
    }

    /// <summary>Blends the lines in a premultiplied colour into rows of the mask's own width, and empties the mask.</summary>
    public void Flush(uint* target, uint color, bool antialias)
    {
        int lanes = Vector<uint>.Count;
        uint* tail = stackalloc uint[2 * lanes];
        var ink = new Vector<uint>(color);
        Vector<float> radius = new(_radius),
            square = new(_radius * _radius),
            step = new(1 / _gain),
            strength = new(_strength / Levels);
        for (int y = _top; y <= _bottom; y++)
        {
            ushort* row = cells + (long)y * _stride;
            for (int x = _left; x <= _right; x += 2 * lanes)
            {
                var nearness = Vector.Load(row + x);
                if (nearness == Vector<ushort>.Zero)
                    continue;
                Vector<ushort>.Zero.Store(row + x);
                int left = width - x;
                if (left <= 0)
                    continue;

                uint* pixels = target + (long)y * width + x,
                    place = left < 2 * lanes ? tail : pixels;
                if (place == tail)
                    Unsafe.CopyBlock(tail, pixels, 4 * (uint)left);
                for (int half = 0; half < 2; half++)
                {
                    var near = Vector.ConvertToSingle(
                        Vector.AsVectorInt32(half == 0 ? Vector.WidenLower(nearness) : Vector.WidenUpper(nearness))
                    );
                    var cover = Vector.MinNative(
                        radius - Vector.SquareRoot(Vector.MaxNative(square - near * step, Vector<float>.Zero)),
                        Vector<float>.One
                    );
                    var alpha = antialias
                        ? Vector.ConvertToInt32Native(Vector.Round(cover * Levels) * strength + new Vector<float>(0.5f))
                        : Vector.GreaterThan(cover, new Vector<float>(0.499f)) & new Vector<int>(255);
                    Blend
                        .Over(Blend.Scale(ink, Vector.AsVectorUInt32(alpha)), Vector.Load(place + half * lanes))
                        .Store(place + half * lanes);
                }
                if (place == tail)
                    Unsafe.CopyBlock(pixels, tail, 4 * (uint)left);
            }
        }
        (_left, _top, _right, _bottom) = (int.MaxValue, int.MaxValue, -1, -1);
    }

    private void AddPart(Xy from, Xy to, double enter, double leave)
    {
        Xy start = from + (to - from) * enter,
            end = from + (to - from) * leave;
        Add((float)start.X, (float)start.Y, (float)end.X, (float)end.Y);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(float fromX, float fromY, float toX, float toY)
    {
        // The pixels whose centres can be within the radius.
        float radius = _radius,
            reach = radius - 0.5f;
        int left = Math.Max(0, Whole(float.MinNative(fromX, toX) - reach)),
            right = Math.Min(width - 1, Whole(float.MaxNative(fromX, toX) + reach));
        int top = Math.Max(0, Whole(float.MinNative(fromY, toY) - reach)),
            bottom = Math.Min(height - 1, Whole(float.MaxNative(fromY, toY) + reach));
        (_left, _right, _top, _bottom) = (
            Math.Min(_left, left),
            Math.Max(_right, right + 7),
            Math.Min(_top, top),
            Math.Max(_bottom, bottom)
        );

        float dx = toX - fromX,
            dy = toY - fromY,
            inverse = 1 / float.MaxNative(dx * dx + dy * dy, 1e-12f);
        Vector256<float> alongX = Vector256.Create(dx),
            alongY = Vector256.Create(dy),
            gain = Vector256.Create(_gain);
        var lanes = Vector256.Create(0.5f, 1.5f, 2.5f, 3.5f, 4.5f, 5.5f, 6.5f, 7.5f) - Vector256.Create(fromX);
        bool slanted = right - left >= 16 && Math.Abs(dy) > 1;
        float slope = slanted ? dx / dy : 0,
            halfRun = slanted ? radius * MathF.Sqrt(1 + slope * slope) : 0;
        ushort* row = cells + (long)top * _stride;
        for (int y = top; y <= bottom; y++, row += _stride)
        {
            float down = y + 0.5f - fromY;
            int x = left,
                last = right;
            if (slanted)
            {
                (x, last) = (
                    Math.Max(left, Whole(fromX + down * slope - halfRun)),
                    Math.Min(right, Whole(fromX + down * slope + halfRun))
                );
            }

            for (; x <= last; x += 8)
            {
                var across = lanes + Vector256.Create((float)x);
                var share = Vector256.ClampNative(
                    across * (dx * inverse) + Vector256.Create(down * dy * inverse),
                    Vector256<float>.Zero,
                    Vector256<float>.One
                );
                Vector256<float> missX = across - share * alongX,
                    missY = Vector256.Create(down) - share * alongY;
                var near = Vector256
                    .ConvertToInt32Native(
                        Vector256.MaxNative(
                            Vector256.Create(Full) - (missX * missX + missY * missY) * gain,
                            Vector256<float>.Zero
                        )
                    )
                    .AsUInt32();
                Vector128
                    .Max(Vector128.Narrow(near.GetLower(), near.GetUpper()), Vector128.Load(row + x))
                    .Store(row + x);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Whole(float value) => float.ConvertToIntegerNative<int>(value);
}
