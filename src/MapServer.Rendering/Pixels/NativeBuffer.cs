using System.Numerics;
using System.Runtime.InteropServices;

namespace MapServer.Rendering.Pixels;

/// <summary>
/// Uninitialised memory outside the managed heap, with <see cref="SlackBytes"/> to spare so that vector code may
/// overrun it. A bounded amount is pooled for reuse, since fresh pages cost a fault each. The rest goes straight back
/// to the system.
/// </summary>
internal sealed unsafe class NativeBuffer : IDisposable
{
    private const int SlackBytes = 256;
    private const int AlignmentBytes = 64;
    private const int PageBytes = 4096;
    private const long Megabyte = 1 << 20;
    private const int MaxPooledBlocks = 256;

    /// <summary>The pool holds up to 64 MB for each processor, but from 128 to 512 MB in all.</summary>
    private static readonly long MaxPooledBytes =
        Math.Clamp(64 * Environment.ProcessorCount, min: 128, max: 512) * Megabyte;

    /// <summary>The free blocks, oldest first. The list is also the lock for <see cref="_pooledBytes"/>.</summary>
    private static readonly List<(nint Address, long Capacity)> Pool = [];
    private static long _pooledBytes;

    private readonly long _capacity;
    private nint _address;

    public NativeBuffer(long bytes)
    {
        // Sizes are rounded up so that blocks can be reused. Four sizes to a doubling keep the waste under a quarter.
        long powerOfTwo = (long)BitOperations.RoundUpToPowerOf2((ulong)bytes);
        const int SizesPerDoubling = 4;
        long powerOfTwoBelow = powerOfTwo / 2;
        long sizeStep = Math.Max(PageBytes, powerOfTwoBelow / SizesPerDoubling);
        _capacity = (bytes + sizeStep - 1) / sizeStep * sizeStep;
        _address = RentOrAllocate(_capacity);
    }

    ~NativeBuffer() => NativeMemory.AlignedFree((void*)_address);

    public byte* Pointer
    {
        get
        {
            if (_address != 0)
                return (byte*)_address;
            throw new ObjectDisposedException(nameof(NativeBuffer));
        }
    }

    /// <summary>The usable size in bytes, which may be more than was asked for.</summary>
    public long Capacity => _capacity;

    public void Dispose()
    {
        nint address = Interlocked.Exchange(ref _address, 0);
        if (address == 0)
            return;

        GC.SuppressFinalize(this);
        if (_capacity > MaxPooledBytes)
            NativeMemory.AlignedFree((void*)address);
        else
            ReturnToPool(address, _capacity);
    }

    private static nint RentOrAllocate(long capacity)
    {
        lock (Pool)
        {
            for (int i = Pool.Count - 1; i >= 0; i--)
            {
                if (Pool[i].Capacity != capacity)
                    continue;

                nint address = Pool[i].Address;
                Pool.RemoveAt(i);
                _pooledBytes -= capacity;
                return address;
            }
        }

        return (nint)NativeMemory.AlignedAlloc((nuint)capacity + SlackBytes, AlignmentBytes);
    }

    /// <summary>Adds a block to the pool, and frees the oldest blocks while the pool is over its limits.</summary>
    private static void ReturnToPool(nint address, long capacity)
    {
        lock (Pool)
        {
            Pool.Add((address, capacity));
            _pooledBytes += capacity;
            while (_pooledBytes > MaxPooledBytes || Pool.Count > MaxPooledBlocks)
            {
                var oldest = Pool[0];
                NativeMemory.AlignedFree((void*)oldest.Address);
                _pooledBytes -= oldest.Capacity;
                Pool.RemoveAt(0);
            }
        }
    }
}
