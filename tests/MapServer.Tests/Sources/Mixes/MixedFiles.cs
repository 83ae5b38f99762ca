using System.Text.Json;
using System.Text.RegularExpressions;
using MapServer.Sources;

namespace MapServer.Tests.Sources.Mixes;

/// <summary>
/// Files that GDAL writes over random mixes, and what it reads back from them. Set MAPSERVER_TESTS_SEED to try others.
/// </summary>
public sealed class MixedFiles : IDisposable
{
    private readonly TempFolder _folder = new();

    internal Expectations Expected => field ??= Write();

    public void Dispose() => _folder.Dispose();

    /// <summary>
    /// Opens each file and compares it with GDAL's reading. A file may instead be refused for one of the expected
    /// causes, but most files must be read.
    /// </summary>
    /// <param name="findDifference">Describes the first difference, or gives null if there is none.</param>
    internal static async Task AssertMatchOrRefusalAsync<TFile>(
        TFile[] files,
        Func<TFile, DataSource, Task<string?>> findDifference
    )
        where TFile : MixedFile
    {
        List<string> faults = [];
        int refusals = 0;
        foreach (var file in files)
        {
            string? fault = null;
            try
            {
                using var source = await DataSources.OpenAsync(new() { Path = file.Path, Variables = file.Variables });
                fault = await findDifference(file, source);
            }
            catch (SourceException error)
            {
                refusals++;
                if (!Array.Exists(ExpectedRefusals, refusal => refusal.Explains(file, error)))
                    fault = $"It is refused: {error.Message}";
            }

            if (fault != null)
                faults.Add($"{file.Path} {file.Mix}\n    {fault}");
        }

        TestContext.Current.TestOutputHelper?.WriteLine($"{refusals} of {files.Length} files are refused.");
        Assert.True(faults.Count == 0, $"{faults.Count} file(s) differ from GDAL:\n{string.Join('\n', faults)}");
        Assert.InRange(refusals, 0, files.Length / 5);
    }

    private static Refusal[] ExpectedRefusals { get; } =
    [
        new("LERC", "LERC"),
        new("LZMA", "LZMA"),
        new("GPKG.*(int16|float32)", "gridded coverage"),
        // GDAL leaves a system that has no code out of GeoJSON.
        new(@"'geojson'.*\+proj=", "`crs` setting"),
    ];

    private Expectations Write()
    {
        string seed = Environment.GetEnvironmentVariable("MAPSERVER_TESTS_SEED") ?? "1";
        string script = Path.Combine(Outside.Repository, "tests", "MapServer.Tests", "Sources", "Mixes", "write.py");
        Outside.RunPython("osgeo.gdal_array", "");
        Outside.Run(Outside.Python, "-B", script, _folder.Root, seed);
        return JsonSerializer.Deserialize<Expectations>(
            File.ReadAllBytes(_folder["expected.json"]),
            JsonSerializerOptions.Web
        )!;
    }

    /// <summary>A cause for refusal: a pattern for the mixes that have it, and the words that must name it.</summary>
    private sealed record Refusal(string MixPattern, string Words)
    {
        public bool Explains(MixedFile file, SourceException error) =>
            Regex.IsMatch(file.Mix, MixPattern) && error.Message.Contains(Words);
    }
}

internal sealed record Expectations(MixedRaster[] Rasters, MixedLayer[] Layers);

/// <param name="Mix">The choices that the file was written with.</param>
/// <param name="Variables">The variables of a NetCDF file that has several.</param>
internal abstract record MixedFile(string Path, string Mix, string[]? Variables);

internal sealed record MixedRaster(string Path, string Mix, string[]? Variables, Probe[] Probes)
    : MixedFile(Path, Mix, Variables);

/// <summary>The centre of a pixel, and what GDAL finds there.</summary>
/// <param name="HoldsFromAfar">Whether the pixels around it have the same alpha.</param>
/// <param name="Colour">Red, green and blue, if the file is a picture.</param>
/// <param name="Nodata">The nodata of a lossy file, which single bands of a pixel may have by chance.</param>
/// <param name="Slack">How far the decoders of a lossy file may differ, in levels.</param>
internal sealed record Probe(
    double Lon,
    double Lat,
    int Alpha,
    bool HoldsFromAfar,
    double[]? Colour,
    double?[] Values,
    double? Nodata,
    double Slack
);

internal sealed record MixedLayer(string Path, string Mix, double SlackMetres, MixedFeature[] Features)
    : MixedFile(Path, Mix, Variables: null);

internal sealed record MixedFeature(Vertex[] Vertices, Dictionary<string, JsonElement> Values);

/// <param name="Part">"point", "line" or "ring" for the first vertex of a part, and empty for the others.</param>
internal sealed record Vertex(double Lon, double Lat, string Part);
