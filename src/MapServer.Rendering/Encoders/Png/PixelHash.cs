using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Spreads pixel values over the slots of a small table, by Fibonacci hashing.</summary>
internal static class PixelHash
{
    public const int Slots = 1 << SlotBits;

    /// <summary>The size of a table in which the colours of a palette seldom share a slot.</summary>
    public const int ManySlots = 1 << ManySlotBits;

    private const int SlotBits = 12;
    private const int ManySlotBits = 15;

    /// <summary>A prime near 2^32 divided by the golden ratio.</summary>
    private const uint Multiplier = 0x9E3779B1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint SlotOf(uint pixel) => (pixel * Multiplier) >> (32 - SlotBits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint SlotAmongManyOf(uint pixel) => (pixel * Multiplier) >> (32 - ManySlotBits);
}
