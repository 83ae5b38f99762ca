namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// The coded data of a JPEG without its stuffing and markers, and what is needed to start reading it at any unit.
/// Units are counted row by row, and positions in bits. Immutable once it is built.
/// </summary>
internal sealed unsafe class JpegUnitIndex
{
    /// <summary>The data is followed by this many spare bytes, since a damaged block may run past its end.</summary>
    private const int SpareBytes = JpegBlockSkipper.MaxBlockBytes + sizeof(ulong);

    private const int MaxDataBytes = 1 << 27;

    /// <summary>The DC coefficients of 8-bit samples lie from minus this up to just below it.</summary>
    private const int DcLimit = 1024;

    private readonly int _components;
    private readonly int _unitCount;
    private readonly int _unitsPerInterval;
    private readonly int[] _intervalEnds;

    // For each component of each unit: where its first block starts, and the DC coefficient of its last block.
    private readonly int[] _starts;
    private readonly short[] _lastDcs;

    private JpegUnitIndex(JpegLayout layout, int unitCount, int codedBytes)
    {
        _components = layout.Components.Count;
        _unitCount = unitCount;
        _unitsPerInterval = layout.RestartInterval > 0 ? layout.RestartInterval : unitCount;
        _intervalEnds = new int[(unitCount - 1) / _unitsPerInterval + 1];
        _starts = new int[unitCount * _components];
        _lastDcs = new short[unitCount * _components];
        Data = GC.AllocateUninitializedArray<byte>(codedBytes + SpareBytes);
    }

    public byte[] Data { get; }

    public long Bytes =>
        Data.Length + sizeof(int) * ((long)_starts.Length + _intervalEnds.Length) + sizeof(short) * _lastDcs.Length;

    /// <summary>Gives null unless the data holds exactly so many valid units, followed by the end marker.</summary>
    /// <param name="coded">The file from the start of its coded data on.</param>
    public static JpegUnitIndex? TryBuild(JpegLayout layout, int unitCount, ReadOnlySpan<byte> coded)
    {
        if (coded.Length > MaxDataBytes)
            return null;

        var index = new JpegUnitIndex(layout, unitCount, coded.Length);
        return index.RemoveMarkers(coded) && index.FindUnits(layout) ? index : null;
    }

    /// <summary>Gives the first unit after this one that starts a restart interval, or would if it existed.</summary>
    public int NextRestart(int unit) => (unit / _unitsPerInterval + 1) * _unitsPerInterval;

    public int StartOf(int unit, int component) => _starts[unit * _components + component];

    /// <summary>Gives the position after a unit, before any bits that pad a restart interval.</summary>
    public int EndOf(int unit)
    {
        bool endsInterval = unit + 1 == Math.Min(NextRestart(unit), _unitCount);
        return endsInterval ? _intervalEnds[unit / _unitsPerInterval] : StartOf(unit + 1, component: 0);
    }

    public int LastDcOf(int unit, int component) => _lastDcs[unit * _components + component];

    /// <summary>The DC coefficient from which that of a component's first block in a unit is counted.</summary>
    public int DcBefore(int unit, int component) => unit % _unitsPerInterval == 0 ? 0 : LastDcOf(unit - 1, component);

    /// <summary>Fills <see cref="Data"/>, and notes where each interval ends with its padding.</summary>
    private bool RemoveMarkers(ReadOnlySpan<byte> coded)
    {
        int length = 0;
        int interval = 0;
        while (interval < _intervalEnds.Length)
        {
            int plainBytes = coded.IndexOf(JpegMarker.Prefix);
            if (plainBytes < 0 || plainBytes == coded.Length - 1)
                return false;

            coded[..plainBytes].CopyTo(Data.AsSpan(length));
            length += plainBytes;
            byte code = coded[plainBytes + 1];
            coded = coded[(plainBytes + JpegStructure.MarkerBytes)..];
            if (code == JpegMarker.Stuffing)
            {
                Data[length] = JpegMarker.Prefix;
                length++;
                continue;
            }

            bool isLast = interval == _intervalEnds.Length - 1;
            byte expectedCode = isLast ? JpegMarker.EndOfImage : JpegMarker.Restart(interval);
            if (code != expectedCode)
                return false;
            _intervalEnds[interval] = 8 * length;
            interval++;
        }
        return true;
    }

    /// <summary>Walks over all blocks, and takes the padding off the end of each interval.</summary>
    private bool FindUnits(JpegLayout layout)
    {
        JpegBlockSkipper[] skippers = [.. layout.Components.Select(one => new JpegBlockSkipper(one.Dc, one.Ac))];
        int start = 0;
        for (int interval = 0; interval < _intervalEnds.Length; interval++)
        {
            int paddedEnd = _intervalEnds[interval];
            int end = WalkInterval(layout, skippers, interval * _unitsPerInterval, start, paddedEnd);
            bool hasSpareBytes = paddedEnd - end >= 8;
            if (end < 0 || hasSpareBytes)
                return false;

            _intervalEnds[interval] = end;
            start = paddedEnd;
        }
        return true;
    }

    /// <summary>Notes the units of one interval. Gives the position after them, or -1 if one is damaged.</summary>
    private int WalkInterval(JpegLayout layout, JpegBlockSkipper[] skippers, int firstUnit, int position, int limit)
    {
        Span<int> dcs = stackalloc int[_components];
        int endUnit = Math.Min(NextRestart(firstUnit), _unitCount);
        fixed (byte* data = Data)
        {
            for (int unit = firstUnit; unit < endUnit; unit++)
            {
                for (int component = 0; component < _components; component++)
                {
                    int entry = unit * _components + component;
                    _starts[entry] = position;
                    for (int block = 0; block < layout.Components[component].Blocks; block++)
                    {
                        position = skippers[component].Skip(data, position, ref dcs[component]);
                        if (position < 0 || position > limit || dcs[component] is < -DcLimit or >= DcLimit)
                            return -1;
                    }
                    _lastDcs[entry] = (short)dcs[component];
                }
            }
        }
        return position;
    }
}
