using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Spreads pixel values over the slots of a small table, by Fibonacci hashing.</summary>
internal static class PixelHash
{
    public const int Slots = 1 << SlotBits;

    private const int SlotBits = 12;

    /// <summary>A prime near 2^32 divided by the golden ratio.</summary>
    private const uint Multiplier = 0x9E3779B1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint SlotOf(uint pixel) => (pixel * Multiplier) >> (32 - SlotBits);
}
