using MapServer.Sources.Contracts;

namespace MapServer.Sources.NetCdf;

/// <summary>Declares NetCDF files, both classic and HDF5.</summary>
internal sealed class NetCdfFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".nc", ".nc4", ".cdf"];

    public override IReadOnlyList<string> Settings { get; } =
    [nameof(SourceOptions.Nodata), nameof(SourceOptions.Variables)];

    public override bool CanBeMosaicPiece => true;

    public override DataSource Open(string path, SourceOptions options, SourceContext context) =>
        NetCdfGrid.Open(path, options, context);
}
