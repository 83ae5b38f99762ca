using MapServer.Sources;

namespace MapServer.Tests.Geodesy;

public class DefinitionTests
{
    private const string BritishGrid =
        "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy";

    [Theory]
    [InlineData("WKT1_ESRI")]
    [InlineData("WKT1_GDAL")]
    [InlineData("WKT2_2015")]
    [InlineData("WKT2_2019")]
    [InlineData("GeoTIFF")]
    public async Task A_definition_without_codes_gives_the_place_that_its_code_does(string notation)
    {
        using var folder = new TempFolder();
        string[] codes =
        [
            .. Systems.OneOfEachMethod.Where(code => code.StartsWith('E') && code != "EPSG:3993"),
            "EPSG:31467",
            "EPSG:4267",
        ];
        Outside.RunPython(
            "osgeo",
            """
            import re, sys
            from osgeo import gdal, osr
            notation, folder = sys.argv[1:3]
            for index, code in enumerate(sys.argv[3:]):
                srs = osr.SpatialReference()
                srs.SetFromUserInput(code)
                wkt = srs.ExportToWkt(['FORMAT=' + ('WKT2_2019' if notation == 'GeoTIFF' or code == 'EPSG:6247' and notation == 'WKT1_GDAL' else notation)])
                wkt = re.sub(r',\s*(AUTHORITY|ID)\["\w+","?\d+"?\]', '', wkt or srs.ExportToWkt(['FORMAT=WKT2']))
                open(f'{folder}/{index}.prj', 'w').write(wkt)
                if notation == 'GeoTIFF':
                    image = gdal.GetDriverByName('GTiff').Create(f'{folder}/{index}x.tif', 1, 1)
                    image.SetProjection(re.sub(r'^(\w+)\["[^"]*"', r'\1["mine"', wkt))
                    image = None
            """,
            [notation, folder.Root, .. codes]
        );
        List<string> wrong = [];
        for (int i = 0; i < codes.Length; i++)
        {
            var known = CrsCatalog.Default.Find(codes[i]);
            var place = known.AreaOfUse.Unwrapped.At(0.45, 0.55);
            var position = Transform.Between(Crs.Wgs84, known).Apply(place);
            try
            {
                folder.Write($"{i}x.tfw", $"1e-6 0 0 -1e-6 {position.X} {position.Y}");
                using var source =
                    notation == "GeoTIFF" ? await DataSources.OpenAsync(new() { Path = folder[$"{i}x.tif"] }) : null;
                var crs = source?.Crs ?? CrsCatalog.Default.Parse(File.ReadAllText(folder[$"{i}.prj"]));
                double miss = (Transform.Between(Crs.Wgs84, crs).Apply(place) - position).Length * known.MetresPerUnit;
                if (!(miss < 0.02) || crs.Warning != null && known.Warning == null)
                    wrong.Add($"{codes[i]}: {miss} m, {crs.Warning}");
            }
            catch (Exception error) when (error is CrsException or SourceException)
            {
                wrong.Add($"{codes[i]}: {error.Message}");
            }
        }
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    [Fact]
    public void An_edited_definition_outranks_its_stale_code_and_keeps_its_datum()
    {
        var edited = CrsCatalog.Default.Parse(
            Outside.Run("projinfo", "-q", "-o", "WKT1_GDAL", "EPSG:27700").Replace("400000", "401000")
        );
        Assert.Equal(1000, (London(edited) - London(CrsCatalog.Default.Find("EPSG:27700"))).X, 0.01);
    }

    [Theory]
    [InlineData("PROJ")]
    [InlineData("WKT1_GDAL")]
    [InlineData("WKT2_2019")]
    public void A_shift_in_the_definition_is_applied(string notation)
    {
        string text = Outside.Run(
            "projinfo",
            "-q",
            "-o",
            notation,
            BritishGrid + " +towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489 +type=crs"
        );
        Assert.InRange(
            (London(CrsCatalog.Default.Parse(text)) - London(CrsCatalog.Default.Find("EPSG:27700"))).Length,
            0,
            0.01
        );
    }

    [Theory]
    [InlineData("EPSG:27700")]
    [InlineData("EPSG:4277")]
    public void A_shift_can_be_overridden_for_a_system_or_its_datum(string code) =>
        Assert.Equal(
            London(CrsCatalog.Default.Parse(BritishGrid + " +towgs84=375,-111,431")),
            London(CrsCatalog.Default.With(code, null, new(375, -111, 431)).Find("EPSG:27700"))
        );

    [Theory]
    [InlineData("+proj=wintri", "\"wintri\" is not supported")]
    [InlineData("+proj=tmerc +lon0=9", "+lon0")]
    [InlineData("+proj=lcc +lat_1=30 +lat_2=-30", "make no map")]
    [InlineData("+proj=merc +a=3396190", "not one of the Earth")]
    [InlineData("EPSG:22300", "Tunisia Mining Grid")]
    [InlineData("LOCAL_CS[\"site\"]", "no known place")]
    [InlineData("GEOGCS[\"a\",DATUM[", "cut short")]
    [InlineData("AUTO2:42003,1,0", "longitude,latitude")]
    public void What_cannot_be_placed_is_refused(string text, string words) =>
        Assert.Contains(words, Assert.Throws<CrsException>(() => CrsCatalog.Default.Parse(text)).Message);

    [Fact]
    public void Damaged_text_is_read_or_refused_clearly()
    {
        string wkt = Outside.Run("projinfo", "-q", "--single-line", "-o", "WKT1_ESRI", "EPSG:2056");
        var random = new Random(4);
        var errors = Enumerable
            .Range(0, 600)
            .Select(_ => random.Next(wkt.Length))
            .Select(at =>
                Record.Exception(() =>
                    CrsCatalog.Default.Parse(wkt.Remove(at, 1).Insert(at, "[],\"0-9e "[random.Next(9)].ToString()))
                )
            )
            .OfType<Exception>()
            .ToArray();
        Assert.NotEmpty(errors);
        Assert.All(errors, error => Assert.IsType<CrsException>(error));
    }

    private static Xy London(Crs crs) => Transform.Between(Crs.Wgs84, crs).Apply(new Xy(-0.1, 51.5));
}
