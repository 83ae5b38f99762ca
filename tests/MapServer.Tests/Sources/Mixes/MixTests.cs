namespace MapServer.Tests.Sources.Mixes;

/// <summary>Whatever GDAL writes is read as GDAL reads it, or is refused by name.</summary>
public sealed class MixTests(MixedFiles files) : IClassFixture<MixedFiles>
{
    [Fact]
    public Task Rasters_match_GDAL_in_place_transparency_and_values() =>
        MixedFiles.AssertMatchOrRefusalAsync(files.Expected.Rasters, RasterComparison.FindDifferenceAsync);

    [Fact]
    public Task Vector_layers_match_GDAL_in_place_parts_and_values() =>
        MixedFiles.AssertMatchOrRefusalAsync(files.Expected.Layers, LayerComparison.FindDifferenceAsync);
}
