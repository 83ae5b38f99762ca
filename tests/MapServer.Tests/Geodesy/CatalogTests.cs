using MapServer.Geodesy.Primitives;

namespace MapServer.Tests.Geodesy;

public class CatalogTests(ITestOutputHelper output)
{
    [Fact]
    public void Every_projected_system_agrees_with_PROJ_or_is_refused_by_name()
    {
        List<string> refused = [],
            wrong = [],
            shifted = [];
        string[][] rows =
        [
            .. File.ReadLines(Outside.Reference("crs-points.csv")).Skip(1).Select(line => line.Split(',')),
        ];
        foreach (string[] row in rows)
        {
            Xy At(int column) => new(double.Parse(row[column]), double.Parse(row[column + 1]));
            Crs crs;
            try
            {
                crs = CrsCatalog.Default.Find($"EPSG:{row[0]}");
            }
            catch (CrsException error)
            {
                Assert.Contains($"\"{row[1]}\" is not supported", error.Message);
                refused.Add(row[0]);
                continue;
            }

            // Only the Paris datums count in grads, and they show it by a latitude that is a ninth too large.
            double unit = Math.Abs(At(5).Y / At(7).Y - 1 / 0.9) < 0.01 && crs.Definition.PrimeMeridian != 0 ? 0.9 : 1;
            var own = At(5) * (unit * Angles.Degree) + new Xy(crs.Definition.PrimeMeridian, 0);
            double miss = Math.Max(
                (crs.FromRadians(own) - At(3)).Length * crs.MetresPerUnit,
                Metres(crs.ToRadians(At(3)), own)
            );
            if (!(miss <= 0.01) || crs.NorthingFirst != (row[2] == "1"))
                wrong.Add($"{row[0]} {row[1]} {miss:G3} m, {crs.NorthingFirst}");
            miss = Math.Max(
                (Transform.Between(Crs.Wgs84, crs).Apply(At(7)) - At(3)).Length * crs.MetresPerUnit,
                Metres(Transform.Between(crs, Crs.Wgs84).Apply(At(3)) * Angles.Degree, At(7) * Angles.Degree)
            );
            if (!(miss <= 5))
                shifted.Add($"{row[0]}:{miss:F0}");
        }

        output.WriteLine(
            $"Of {rows.Length}: refused {string.Join(' ', refused)}; {shifted.Count} over 5 m from WGS 84: {string.Join(' ', shifted)}"
        );
        Assert.True(wrong.Count == 0, $"{wrong.Count} are wrong:\n{string.Join('\n', wrong.Take(30))}");
        Assert.InRange(rows.Length - refused.Count, 5100, rows.Length);
        Assert.InRange(shifted.Count + refused.Count, 0, rows.Length * 0.05);
    }

    [Theory]
    [InlineData("EPSG:7405", "EPSG:27700")]
    [InlineData("EPSG:4979", "EPSG:4326")]
    [InlineData("EPSG:54030", "ESRI:54030")]
    public void A_compound_or_borrowed_code_gives_its_map_system(string code, string id) =>
        Assert.Equal(id, CrsCatalog.Default.Find(code).Id);

    [Theory]
    [InlineData("ESRI:54008", "ESRI:54008", 0.01)]
    [InlineData("ESRI:54009", "ESRI:54009", 0.01)]
    [InlineData("ESRI:53009", "ESRI:53009", 0.01)]
    [InlineData("ESRI:54030", "ESRI:54030", 2000)]
    [InlineData("ESRI:54032", "+proj=aeqd +datum=WGS84", 0.01)]
    [InlineData("ESRI:54034", "ESRI:54034", 0.01)]
    [InlineData("ESRI:54035", "ESRI:54035", 0.01)]
    [InlineData("ESRI:102016", "ESRI:102016", 0.01)]
    [InlineData("ESRI:102035", "ESRI:102035", 0.01)]
    [InlineData("ESRI:102038", "ESRI:102038", 0.01)]
    [InlineData("ESRI:102498", "+proj=geos +lon_0=-75 +h=35786023 +sweep=x +ellps=GRS80", 0.01)]
    [InlineData(
        "+proj=geos +lon_0=-50 +h=35785831 +datum=WGS84",
        "+proj=geos +lon_0=-50 +h=35785831 +datum=WGS84",
        0.01
    )]
    [InlineData(
        "+proj=stere +lat_0=30 +lon_0=60d30'W +units=km +datum=WGS84",
        "+proj=stere +lat_0=30 +lon_0=-60.5 +units=km +datum=WGS84",
        0.01
    )]
    [InlineData("AUTO2:42001,1,-62,-5", "EPSG:32720", 0.01)]
    [InlineData("AUTO:42002,9002,-62,5", "+proj=tmerc +lon_0=-62 +k=0.9996 +x_0=500000 +units=ft +datum=WGS84", 0.01)]
    [InlineData("AUTO2:42003,1,-62,30", "+proj=ortho +lon_0=-62 +lat_0=30 +datum=WGS84", 0.01)]
    [InlineData("AUTO2:42004,1,-62,30", "+proj=eqc +lon_0=-62 +lat_ts=30 +datum=WGS84", 0.01)]
    [InlineData("AUTO2:42005,1000,-62,30", "+proj=moll +lon_0=-62 +units=km +datum=WGS84", 0.01)]
    public void World_projections_agree_with_PROJ(string ours, string theirs, double metres)
    {
        Xy[] places = [new(-70, 41.3), new(-40.5, 12), new(-88, 63.7)];
        var crs = CrsCatalog.Default.Parse(ours);
        var result = Outside.Try(
            new(Outside.Program("cs2cs"), ["-f", "%.7f", "OGC:CRS84", "+to", theirs]),
            string.Concat(places.Select(place => $"{place.X} {place.Y}\n"))
        );
        Xy[] expected =
        [
            .. result
                .Output.Trim()
                .Split('\n')
                .Select(line => line.Split('\t', ' '))
                .Select(words => new Xy(double.Parse(words[0]), double.Parse(words[1]))),
        ];
        Transform.Between(Crs.Wgs84, crs).Apply(places);
        Assert.All([0, 1, 2], i => Assert.InRange((places[i] - expected[i]).Length * crs.MetresPerUnit, 0, metres));
    }

    public static TheoryData<string> OneOfEachMethod => [.. Systems.OneOfEachMethod];

    [Theory]
    [MemberData(nameof(OneOfEachMethod))]
    public void A_position_is_NaN_or_leads_back_to_itself_on_any_thread(string code)
    {
        var (crs, random) = (CrsCatalog.Default.Parse(code), new Random(3));
        var center = crs.AreaOfUse.Unwrapped.Center * Angles.Degree;
        int valid = 0;
        var offsets = Enumerable
            .Range(0, 4000)
            .Select(_ =>
                new Xy(random.NextDouble() - 0.5, random.NextDouble() - 0.5) * Math.Pow(10, 3 * random.NextDouble() - 2)
            )
            .ToArray();

        // These methods are a series each way, and the two part toward the edge of the domain.
        double tolerance = crs.Definition.Method switch
        {
            "cass" => 30,
            "tmerc" => 300,
            _ => 1,
        };
        Parallel.ForEach(offsets, offset =>
        {
            var lonLat = new Xy(center.X + offset.X, Math.Asin(Math.Sin(center.Y + offset.Y)));
            if (crs.ToRadians(crs.FromRadians(lonLat)) is { IsFinite: true } back)
            {
                Interlocked.Increment(ref valid);
                Assert.True(
                    Metres(back, lonLat) < tolerance,
                    $"{lonLat * (1 / Angles.Degree)} came back {Metres(back, lonLat)} m off"
                );
            }

            var plane = crs.FromRadians(center) + offset * (6.4e6 / crs.MetresPerUnit);
            var miss = crs.FromRadians(crs.ToRadians(plane)) - plane;
            if (crs.WorldWidth is { } world)
                miss = miss with { X = Math.IEEERemainder(miss.X, world) };
            Assert.False(
                miss.Length * crs.MetresPerUnit > tolerance * 10,
                $"{plane} is off the map, yet gave a position {miss.Length} away"
            );
        });
        Assert.InRange(valid, 1000, 4000);
    }

    [Theory]
    [InlineData("EPSG:3413", -2e6, -2e6, 2e6, 2e6, -180, 180, 90)]
    [InlineData("EPSG:32760", 6e5, 8e6, 1e6, 8.2e6, 177.9, 181.7, -16.2)]
    [InlineData("ESRI:102035", -9e6, -9e6, 9e6, 9e6, -180, 180, 90)]
    [InlineData("ESRI:54009", -2e7, -1e7, 2e7, 1e7, -180, 180, 90)]
    public void An_extent_may_hold_a_pole_or_cross_the_antimeridian(
        string code,
        double minX,
        double minY,
        double maxX,
        double maxY,
        double west,
        double east,
        double north
    )
    {
        var extent = Extents.ToGeographic(CrsCatalog.Default.Find(code), new(minX, minY, maxX, maxY))!.Value;
        Assert.Equal([west, east, north], [extent.West, extent.East, extent.North], (a, b) => Math.Abs(a - b) < 0.1);
        Assert.Equal(east > 180 ? 2 : 1, extent.Parts.Length);
    }

    private static double Metres(Xy a, Xy b) =>
        new Xy(Angles.Wrap(a.X - b.X) * Math.Cos(b.Y), a.Y - b.Y).Length * 6378137;
}
