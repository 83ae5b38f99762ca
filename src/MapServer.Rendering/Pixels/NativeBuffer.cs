using System.Numerics;
using System.Runtime.InteropServices;

namespace MapServer.Rendering.Pixels;

/// <summary>
/// Uninitialised memory outside the managed heap, with <see cref="Slack"/> spare bytes so that vector code may overrun.
/// A bounded amount is kept for reuse, since fresh pages cost a fault each; the rest goes straight back to the system.
/// </summary>
internal sealed unsafe class NativeBuffer : IDisposable
{
    public const int Slack = 256;

    private static readonly long KeptLimit = Math.Clamp(64 * Environment.ProcessorCount, 128, 512) * (1L << 20);
    private static readonly List<(nint Address, long Capacity)> Kept = [];
    private static long _keptBytes;

    private readonly long _capacity;
    private nint _address;

    public NativeBuffer(long bytes)
    {
        // Four sizes to each doubling keep the waste under a quarter.
        long step = Math.Max(4096, (long)BitOperations.RoundUpToPowerOf2((ulong)bytes) / 8);
        _capacity = (bytes + step - 1) / step * step;
        _address = Take(_capacity);
    }

    ~NativeBuffer() => NativeMemory.AlignedFree((void*)_address);

    public byte* Pointer => _address != 0 ? (byte*)_address : throw new ObjectDisposedException(nameof(NativeBuffer));

    public long Capacity => _capacity;

    public void Dispose()
    {
        nint address = Interlocked.Exchange(ref _address, 0);
        if (address == 0)
            return;
        GC.SuppressFinalize(this);
        if (_capacity > KeptLimit)
        {
            NativeMemory.AlignedFree((void*)address);
            return;
        }
        lock (Kept)
        {
            Kept.Add((address, _capacity));
            _keptBytes += _capacity;
            while (_keptBytes > KeptLimit || Kept.Count > 256)
            {
                NativeMemory.AlignedFree((void*)Kept[0].Address);
                _keptBytes -= Kept[0].Capacity;
                Kept.RemoveAt(0);
            }
        }
    }

    private static nint Take(long capacity)
    {
        lock (Kept)
        {
            for (int i = Kept.Count - 1; i >= 0; i--)
            {
                if (Kept[i].Capacity != capacity)
                    continue;
                nint address = Kept[i].Address;
                Kept.RemoveAt(i);
                _keptBytes -= capacity;
                return address;
            }
        }
        return (nint)NativeMemory.AlignedAlloc((nuint)capacity + Slack, 64);
    }
}
