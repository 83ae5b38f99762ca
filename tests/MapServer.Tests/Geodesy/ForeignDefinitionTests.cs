using System.Globalization;
using MapServer.Sources;

namespace MapServer.Tests.Geodesy;

/// <summary>Definitions as other programs write them, against what GDAL makes of the same files.</summary>
public sealed class ForeignDefinitionTests : IDisposable
{
    private const string CommonCodes =
        "4326 4258 4269 4267 4283 4171 4612 4674 4490 7844 3857 3395 25832 25833 25830 25835 3044 3045 32632 32733 "
        + "26910 26917 27700 29903 2157 2154 28992 31370 2056 21781 31467 31468 5677 31287 3035 3034 3006 3067 2180 "
        + "5514 23030 3763 2100 2193 28355 7855 3577 5070 3005 2263 2229 3413 3031 3978 6677 5179 4547 31983 3301 3059";

    /// <summary>Writes a file for each case, and prints its name, a pixel's centre and GDAL's place for it.</summary>
    private const string OddFiles = """
        import os, sys
        from osgeo import gdal, osr
        from PIL import Image, TiffImagePlugin
        os.chdir(sys.argv[1])
        def system(text):
            crs = osr.SpatialReference()
            crs.SetFromUserInput(text)
            crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
            return crs
        def tell(name):
            data = gdal.Open(name + '.tif')
            centre = gdal.ApplyGeoTransform(data.GetGeoTransform(), 2, 2)
            print(name, *osr.CoordinateTransformation(data.GetSpatialRef(), system('EPSG:4326')).TransformPoint(*centre)[:2])
        def keyed(name, keys, scale=(30., 30., 0.), corner=(5e5, 5e6)):
            entries, doubles, text = [], [0.], ''
            for key, value in sorted(keys.items()):
                if isinstance(value, str):
                    entries += [key, 34737, len(value) + 1, len(text)]
                    text += value + '|'
                elif isinstance(value, float):
                    entries += [key, 34736, 1, len(doubles)]
                    doubles.append(value)
                else:
                    entries += [key, 0, 1, value]
            tags = TiffImagePlugin.ImageFileDirectory_v2()
            for tag, kind, value in ((33550, 12, scale), (33922, 12, (0., 0., 0., *corner, 0.)),
                    (34735, 3, (1, 1, 0, len(keys), *entries)), (34736, 12, tuple(doubles)), (34737, 2, text or '|')):
                tags[tag], tags.tagtype[tag] = value, kind
            Image.new('L', (4, 4)).save(name + '.tif', tiffinfo=tags)
            tell(name)
        def noted(name, wkt, corner=(5e5, 5e6)):
            Image.new('L', (4, 4)).save(name + '.tif')
            place = f'<GeoTransform>{corner[0]},0.1,0,{corner[1]},0,-0.1</GeoTransform>'
            open(name + '.tif.aux.xml', 'w').write(f'<PAMDataset><SRS>{wkt}</SRS>{place}</PAMDataset>')
            tell(name)
        def written(name, definition):
            data = gdal.GetDriverByName('GTiff').Create(name + '.tif', 4, 4)
            data.SetSpatialRef(system(definition))
            data.SetGeoTransform((25e5, 3000, 0, 37e5, 0, -3000))
            data = None
            tell(name)

        mercator = {1024: 1, 2048: 4326, 3072: 32767, 3074: 32767, 3075: 7, 3076: 9001, 3080: 0., 3081: 0., 3092: 1.}
        esri = system('EPSG:3395').ExportToWkt(['FORMAT=WKT1_ESRI'])
        for i, name in enumerate(['Google Maps Global Mercator', 'WGS 84 / Pseudo-Mercator', 'WGS_84_Pseudo_Mercator',
                'WGS_1984_Web_Mercator', 'WGS_1984_Web_Mercator_Auxiliary_Sphere', 'Popular Visualisation CRS / Mercator']):
            wkt = esri.replace('WGS_1984_World_Mercator', name)
            keyed(f'warns-cited{i}', mercator | {1026: name})
            keyed(f'warns-pcs{i}', mercator | {3073: 'PCS Name = ' + name})
            keyed(f'warns-pe{i}', {1024: 32767, 3073: 'ESRI PE String = ' + wkt})
            noted(f'warns-esri{i}', wkt)
        for code in '3857', '3785', '900913':
            noted('warns-code' + code, system('EPSG:3395').ExportToWkt().replace('"3395"', f'"{code}"'))
        keyed('world', mercator | {1026: 'WGS 84 / World Mercator'})
        keyed('coded', mercator | {3072: 3857})
        noted('extension', system('EPSG:3857').ExportToWkt())
        noted('auxiliary', system('EPSG:3857').ExportToWkt(['FORMAT=WKT1_ESRI']))

        utm = {1024: 1, 2048: 4326, 3072: 32767, 3074: 16033}
        noted('warns-edited', system('EPSG:32633').ExportToWkt(['FORMAT=WKT1_ESRI']).replace('15.0', '9.0'))
        keyed('warns-projection', mercator | {3072: 32633})
        keyed('repeated', {1024: 1, 3072: 32633, 3075: 1, 3080: 15., 3081: 0., 3082: 5e5, 3083: 0., 3092: .9996})
        keyed('warns-datum', {1024: 1, 3072: 32634, 2048: 4121}, corner=(6e5, 42e5))
        keyed('warns-scale', utm, scale=(30., -30., 0.))
        keyed('feet', utm | {3073: 'LUnits = us_survey_feet'})
        keyed('warns-feet', utm | {3076: 9001, 3073: 'LUnits = foot'})
        keyed('imagine', utm | {3072: 32633,
            1026: 'IMAGINE GeoTIFF Support\n$\nProjection Name = UTM\nUnits = international_feet\nGeoTIFF Units = feet'})
        for unit, size in (9101, .01), (9103, 60.), (9104, 3600.), (9106, 1.):
            keyed(f'angle{unit}', {1024: 2, 2048: 32767, 2050: 6326, 2054: unit}, (size, size, 0.), (9 * size, 50 * size))
        noted('seconds', 'GEOGCS["mine",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
            'PRIMEM["Greenwich",0],UNIT["arc-second",4.84813681109536E-06]]', (36000, 180000))

        for sweep in 'xy':
            written('sweep' + sweep, '+proj=geos +h=35785831 +datum=WGS84 +sweep=' + sweep)
        for i, pole in enumerate(['+o_lat_p=39.25 +lon_0=18', '+o_lat_p=-20 +o_lon_p=30 +lon_0=-100']):
            turned = system('+proj=ob_tran +o_proj=longlat +datum=WGS84 ' + pole)
            noted(f'turned{i}', turned.ExportToWkt(['FORMAT=WKT2']), (355, 12))
        def derived(method, parameters):
            degree = 'ANGLEUNIT["degree",0.0174532925199433]'
            listed = ','.join(f'PARAMETER["{name} ({method} convention)",{value},{degree}]' for name, value in parameters)
            return (f'GEOGCRS["turned",BASEGEOGCRS["WGS 84",DATUM["World Geodetic System 1984",'
                f'ELLIPSOID["WGS 84",6378137,298.257223563]]],DERIVINGCONVERSION["turn",'
                f'METHOD["Pole rotation ({method} convention)"],{listed}],CS[ellipsoidal,2],'
                f'AXIS["latitude",north],AXIS["longitude",east],{degree}]')
        noted('cf', derived('netCDF CF', [('Grid north pole latitude', 39.25), ('Grid north pole longitude', -162),
            ('North pole grid longitude', 7)]), (-5, 12))
        noted('grib', derived('GRIB', [('Latitude of the southern pole', -40), ('Longitude of the southern pole', 10),
            ('Axis rotation', 7)]), (-5, 12))
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task An_odd_file_lies_where_GDAL_has_it_and_warns_only_if_it_contradicts_itself()
    {
        string[] lines = Outside.RunPython("osgeo, PIL", OddFiles, _folder.Root).Trim().Split('\n');
        List<string> wrong = [];
        foreach (string[] words in lines.Select(line => line.Split(' ')))
        {
            string name = words[0];
            var expected = new Xy(Number(words[1]), Number(words[2]));
            List<string> warnings = [];
            using var source = await OpenAsync(name + ".tif", warnings);

            var place = Transform.Between(source.Crs, Crs.Wgs84).Apply(source.Bounds.Center);
            bool isInPlace = (place - expected).Length < 1e-6;
            bool shouldWarn = name.StartsWith("warns", StringComparison.Ordinal);
            if (!isInPlace || shouldWarn != (warnings.Count > 0))
                wrong.Add($"{name}: {place} for {expected}. {string.Join(' ', warnings)}");
        }

        Assert.True(lines.Length > 40);
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    [Fact]
    public async Task A_common_system_keeps_its_code_in_a_prj_and_in_a_GeoTIFF()
    {
        const string Script = """
            import sys
            from osgeo import gdal, osr
            for code in sys.argv[2:]:
                crs = osr.SpatialReference()
                crs.ImportFromEPSG(int(code))
                open(f'{sys.argv[1]}/{code}.wkt', 'w').write(crs.ExportToWkt(['FORMAT=WKT1_ESRI']))
                crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
                base, area = crs.CloneGeogCS(), crs.GetAreaOfUse()
                x, y, _ = osr.CoordinateTransformation(base, crs).TransformPoint(area.west_lon_degree, area.north_lat_degree - 1)
                for flavor in 'STANDARD', 'ESRI_PE':
                    data = gdal.GetDriverByName('GTiff').Create(f'{sys.argv[1]}/{code}{flavor}.tif', 1, 1, options=['GEOTIFF_KEYS_FLAVOR=' + flavor])
                    data.SetSpatialRef(crs)
                    data.SetGeoTransform((x, 0.01, 0, y, 0, -0.01))
                    data = None
            """;
        string[] codes = CommonCodes.Split(' ');
        Outside.RunPython("osgeo", Script, [_folder.Root, .. codes]);

        List<string> wrong = [];
        foreach (string code in codes)
        {
            using var standard = await OpenAsync(code + "STANDARD.tif", []);
            using var esri = await OpenAsync(code + "ESRI_PE.tif", []);
            var prj = CrsCatalog.Default.Parse(File.ReadAllText(_folder[code + ".wkt"]));
            Crs[] found = [prj, standard.Crs, esri.Crs];
            if (found.Any(crs => crs.Id != "EPSG:" + code || crs.Doubt != null))
                wrong.Add($"{code}: {string.Join<Crs>(' ', found)} {prj.Doubt}");
        }
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    [Fact]
    public void Twins_share_the_key_that_fingerprints_hold() =>
        Assert.Equal(CrsCatalog.Default.Find("EPSG:3044").Key, CrsCatalog.Default.Find("EPSG:25832").Key);

    [Fact]
    public async Task A_file_with_control_points_is_told_of_gdalwarp()
    {
        string[] points = "-gcp 0 0 0 9 -gcp 9 0 9 9 -gcp 0 9 0 0".Split(' ');
        Outside.Run("gdal_translate", ["-q", "-outsize", "9", "9", .. points, TestSite.DemoEarth, _folder["a.tif"]]);

        var error = await Assert.ThrowsAsync<SourceException>(() => OpenAsync("a.tif", []));
        Assert.Contains("control points", error.Message);
        Assert.Contains("gdalwarp", error.Message);
    }

    [Theory]
    [InlineData("EPSG:3031")]
    [InlineData("EPSG:3413")]
    public async Task A_global_raster_covers_the_pixel_on_a_pole(string code)
    {
        string[] options = "-outsize 360 180 -burn 200 -a_srs EPSG:4326 -a_ullr -180 90 180 -90".Split(' ');
        Outside.Run("gdal_create", [.. options, _folder["a.tif"]]);
        using var source = await OpenAsync("a.tif", []);

        var view = Viewport.Of(CrsCatalog.Default.Find(code), new Box(-1e6, -1e6, 1e6, 1e6), 101, 101);
        var picture = await Picture.DrawAsync(view, source);
        Assert.Equal(1, picture.ShareOpaque);
        Assert.Equal(picture[0, 0], picture[50, 50]);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private async Task<DataSource> OpenAsync(string name, List<string> warnings) =>
        await DataSources.OpenAsync(new() { Path = _folder[name] }, new() { Warn = warnings.Add });
}
