using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>Moves over the coded blocks of one component and checks them, faster than they can be decoded.</summary>
internal sealed unsafe class JpegBlockSkipper
{
    /// <summary>No block is longer than this, not even a damaged one.</summary>
    public const int MaxBlockBytes = JpegBlocks.Size * sizeof(uint);

    /// <summary>Codes up to this length are looked up in a table. Longer ones are rare, and are searched for.</summary>
    private const int LookupBits = 11;
    private const int LookupShift = JpegBits.WordBits - LookupBits;

    private const byte EndOfBlockSymbol = 0x00;
    private const byte SixteenZerosSymbol = 0xF0;

    // A step has two bytes. The low one is the number of bits in a code and its value. The high one is the size of a DC
    // value, or the number of coefficients that an AC symbol stands for, or one of these two marks.
    private const int EndOfBlock = 2 * JpegBlocks.Size;
    private const int Invalid = 3 * JpegBlocks.Size;

    private readonly JpegCodeTable.Code[] _dcCodes;
    private readonly JpegCodeTable.Code[] _acCodes;
    private readonly ushort[] _dcSteps;
    private readonly ushort[] _acSteps;

    public JpegBlockSkipper(JpegCodeTable dc, JpegCodeTable ac)
    {
        _dcCodes = dc.ListCodes();
        _acCodes = ac.ListCodes();
        _dcSteps = Tabulate(_dcCodes, DcStep);
        _acSteps = Tabulate(_acCodes, AcStep);
    }

    /// <summary>Gives the position after the block that starts at a bit, or -1 if the block is damaged.</summary>
    /// <param name="dc">The DC coefficient of the block before, which is replaced by that of this one.</param>
    public int Skip(byte* data, int position, ref int dc)
    {
        ulong upcoming = JpegBits.Peek(data, position);
        int dcStep = _dcSteps[upcoming >> LookupShift];
        if (dcStep == 0)
            dcStep = Search(_dcCodes, upcoming, DcStep);

        int size = dcStep >> 8;
        if (size == Invalid)
            return -1;

        int dcBits = (byte)dcStep;
        dc += JpegBits.ValueOf(upcoming << (dcBits - size), size);
        position += dcBits;
        upcoming <<= dcBits;

        int coefficients = 1;
        ushort[] steps = _acSteps;
        while (coefficients < JpegBlocks.Size)
        {
            // These are the upcoming bits again, and more. Fetching them does not have to wait for the lookup.
            ulong refilled = JpegBits.Peek(data, position);
            int step = steps[upcoming >> LookupShift];
            if (step == 0)
                step = Search(_acCodes, upcoming, AcStep);

            upcoming = refilled << (byte)step;
            position += (byte)step;
            coefficients += step >> 8;
        }

        bool isWhole = coefficients is JpegBlocks.Size or (> EndOfBlock and < Invalid);
        return isWhole ? position : -1;
    }

    /// <summary>Lists the step for each way that the data can go on. It is 0 where no short code matches.</summary>
    private static ushort[] Tabulate(JpegCodeTable.Code[] codes, Func<JpegCodeTable.Code, int> stepOf)
    {
        ushort[] steps = new ushort[1 << LookupBits];
        foreach (var code in codes)
        {
            int spareBits = LookupBits - code.Length;
            if (spareBits >= 0)
                steps.AsSpan(code.Bits << spareBits, 1 << spareBits).Fill((ushort)stepOf(code));
        }
        return steps;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Search(JpegCodeTable.Code[] codes, ulong upcoming, Func<JpegCodeTable.Code, int> stepOf)
    {
        foreach (var code in codes)
        {
            if (code.Starts(upcoming))
                return stepOf(code);
        }
        return Step(Invalid, bits: 0);
    }

    private static int DcStep(JpegCodeTable.Code code) =>
        code.Symbol <= JpegHuffmanCode.MaxDcSize
            ? Step(code.Symbol, code.Length + code.Symbol)
            : Step(Invalid, bits: 0);

    private static int AcStep(JpegCodeTable.Code code)
    {
        if (code.Symbol == EndOfBlockSymbol)
            return Step(EndOfBlock, code.Length);

        var (zeros, size) = Math.DivRem((int)code.Symbol, JpegHuffmanCode.SymbolsPerZeroCount);
        bool isValid = size is >= 1 and <= JpegHuffmanCode.MaxAcSize || code.Symbol == SixteenZerosSymbol;
        return isValid ? Step(zeros + 1, code.Length + size) : Step(Invalid, bits: 0);
    }

    private static int Step(int meaning, int bits) => (meaning << 8) | bits;
}
