using System.Globalization;
using MapServer.Sources;

namespace MapServer.Tests.Sources;

/// <summary>Files with swapped axes, and rasters whose <c>.aux.xml</c> moves them.</summary>
public sealed class MisplacedDataTests : IDisposable
{
    private const string SwapAdvice = "Latitude and longitude seem to be swapped";

    /// <summary>Writes a file for each case, and prints its name and where its centre should lie.</summary>
    private const string NotedRasters = """
        import os, sys
        from osgeo import gdal, osr
        os.chdir(sys.argv[1])
        def wkt(code, form='WKT1'):
            crs = osr.SpatialReference()
            crs.ImportFromEPSG(code)
            return crs.ExportToWkt(['FORMAT=' + form])
        def noted(name, aux, corner=(10, 50)):
            data = gdal.GetDriverByName('GTiff').Create(name + '.tif', 8, 4)
            data.SetGeoTransform((corner[0], 1, 0, corner[1], 0, -1))
            data.SetProjection(wkt(4326))
            data = None
            open(name + '.tif.aux.xml', 'w').write(aux)
            place = 14, 48
            if not name.startswith('warns'):
                data = gdal.Open(name + '.tif')
                place = gdal.Transformer(data, None, ['DST_SRS=EPSG:4326']).TransformPoint(0, 4, 2)[1][:2]
            print(name, *place)
        def pam(text):
            return f'<PAMDataset>{text}</PAMDataset>'
        def mapped(name, order, definition, *corner):
            noted(name, pam(f'<SRS dataAxisToSRSAxisMapping="{order}">{definition}</SRS>'), *corner)
        def esri(text):
            return f'<Metadata domain="xml:ESRI" format="xml"><GeodataXform>{text}</GeodataXform></Metadata>'

        metres = 5e5, 6e5
        for order in '1,2', '2,1':
            for form in 'WKT1', 'WKT2':
                mapped(f'degrees{order}{form}', order, wkt(4326, form))
                for code in 32633, 2180:
                    mapped(f'{code}-{order}{form}', order, wkt(code, form), metres)
            mapped('code' + order, order, 'EPSG:4326')
        mapped('arctic', '1,2', wkt(3413), metres)
        mapped('antarctic', '1,2', wkt(3031), metres)
        mapped('ups', '2,1', wkt(32661), metres)
        mapped('southward', '1,2', wkt(2053), metres)
        mapped('warns-negative', '2,-1', wkt(4326))

        utm = f'<SpatialReference><WKT>{wkt(32633, "WKT1_ESRI")}</WKT></SpatialReference>'
        numbers = '<Double>1</Double><Double>2</Double><Double>3</Double>'
        noted('identity', pam(esri(utm)), metres)
        noted('root', f'<GeodataXform>{utm}</GeodataXform>', metres)
        points = f'<SourceGCPs>{numbers * 2}</SourceGCPs><TargetGCPs>{numbers * 2}</TargetGCPs>'
        noted('overridden', pam('<GeoTransform>5e5,1,0,6e5,0,-1</GeoTransform>' + esri(utm + points)))
        noted('warns-points', pam(esri(utm + points)))
        noted('warns-polynomial', pam(esri(f'{utm}<CoeffX>{numbers}</CoeffX><CoeffY>{numbers}</CoeffY>')))
        noted('warns-list', pam('<GCPList><GCP Pixel="0" Line="0" X="1" Y="2"/></GCPList>'))
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_raster_lies_where_GDAL_has_it_or_keeps_its_own_place_with_a_warning()
    {
        string[] lines = Outside.RunPython("osgeo", NotedRasters, _folder.Root).Trim().Split('\n');
        List<string> wrong = [];
        foreach (string[] words in lines.Select(line => line.Split(' ')))
        {
            string name = words[0];
            double[] expected = [.. words[1..].Select(word => double.Parse(word, CultureInfo.InvariantCulture))];
            List<string> warnings = [];
            var options = new SourceOptions { Path = _folder[name + ".tif"] };
            using var source = await DataSources.OpenAsync(options, new() { Warn = warnings.Add });

            var place = Transform.Between(source.Crs, Crs.Wgs84).Apply(source.Bounds.Center);
            bool isInPlace = (place - new Xy(expected[0], expected[1])).Length < 1e-6;
            bool hasWarned = warnings.Exists(warning => warning.Contains(".aux.xml", StringComparison.Ordinal));
            if (!isInPlace || hasWarned != name.StartsWith("warns", StringComparison.Ordinal))
                wrong.Add($"{string.Join(' ', words)}: {place} {string.Join(' ', warnings)}");
        }
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    [Theory]
    [InlineData("a.csv")]
    [InlineData("a.geojson")]
    [InlineData("a.shp")]
    public async Task A_file_with_swapped_axes_is_refused_with_advice_that_mends_it(string name)
    {
        string file = Write(name, "POINT(35 139)", "POINT(-33 151)");
        var error = await Assert.ThrowsAsync<SourceException>(() => Vectors.OpenAsync(new() { Path = file }));
        Assert.Contains(SwapAdvice, error.Message);

        string[] swap = ["-s_srs", "EPSG:4326", "-t_srs", "EPSG:4326", "-ct", "+proj=axisswap +order=2,1"];
        Assert.Contains(string.Join(' ', swap), error.Message.Replace("\"", ""));
        Outside.Run("ogr2ogr", [.. swap, _folder["mended.gpkg"], file]);
        using var mended = (await Vectors.OpenAsync(new() { Path = _folder["mended.gpkg"] })).Source;
        Assert.Equal(new Box(139, -33, 151, 35), mended.Bounds);
    }

    [Theory]
    [InlineData("POINT(35 139)", true)]
    [InlineData("LINESTRING(23 88,24 92)", true)]
    [InlineData("POINT(135 139)", false)]
    [InlineData("POINT(35 5000)", false)]
    public async Task A_few_features_beyond_a_pole_get_the_advice_only_if_a_swap_explains_them(string odd, bool advises)
    {
        string file = Write("a.geojson", "POINT(48 2)", "POINT(52 13)", odd);
        var (source, warnings) = await Vectors.OpenAsync(new() { Path = file });
        using var opened = source;
        Assert.Equal(advises, warnings.Exists(warning => warning.Contains(SwapAdvice, StringComparison.Ordinal)));
    }

    private string Write(string name, params string[] geometries)
    {
        string table = _folder.Write("a.csv", "WKT,name\n" + string.Concat(geometries.Select(wkt => $"\"{wkt}\",a\n")));
        if (name != "a.csv")
            Outside.Run("ogr2ogr", "-a_srs", "EPSG:4326", "-select", "name", _folder[name], table);
        return _folder[name];
    }
}
