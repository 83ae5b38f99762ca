namespace MapServer.Sources.Samples;

/// <summary>What a file says of its bands in the terms of its own format, before GDAL's notes are applied.</summary>
/// <param name="Roles">The role of each band.</param>
internal sealed record StoredBands(SampleType Type, ColorRole[] Roles)
{
    public int Count => Roles.Length;

    /// <summary>The colour of each value of an indexed image.</summary>
    public Color[]? Palette { get; init; }

    /// <summary>The number that stands for no data in any band.</summary>
    public double? Nodata { get; init; }

    /// <summary>A number for each band. A pixel that has all of them has no data.</summary>
    public double[]? NodataColor { get; init; }

    public bool IsWhiteZero { get; init; }

    public bool IsPremultiplied { get; init; }

    /// <summary>Whether the format alone decides the roles. GDAL reads PNG and JPEG so, whatever it noted.</summary>
    public bool HasFixedRoles { get; init; }

    /// <summary>Gives the roles of grey or RGB, either of which may be followed by alpha.</summary>
    public static ColorRole[] UsualRoles(int bandCount) =>
        bandCount switch
        {
            1 => [ColorRole.Undefined],
            2 => [ColorRole.Undefined, ColorRole.Alpha],
            3 => [ColorRole.Red, ColorRole.Green, ColorRole.Blue],
            _ => [ColorRole.Red, ColorRole.Green, ColorRole.Blue, ColorRole.Alpha],
        };
}
