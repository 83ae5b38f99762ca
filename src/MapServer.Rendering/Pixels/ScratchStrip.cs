namespace MapServer.Rendering.Pixels;

/// <summary>A transparent strip in memory of its own, to paint on apart and then lay over another strip.</summary>
internal sealed class ScratchStrip : IDisposable
{
    private readonly NativeBuffer _memory;

    /// <param name="target">The strip whose rows it covers.</param>
    public unsafe ScratchStrip(Strip target)
    {
        _memory = new NativeBuffer((long)sizeof(uint) * target.Width * target.Height);
        Strip = target with { Address = (nint)_memory.Pointer };
        Strip.Pixels.Clear();
    }

    public Strip Strip { get; }

    public void BlendOver(Strip target) => Blend.Over(Strip.Pixels, target.Pixels);

    public void Dispose() => _memory.Dispose();
}
