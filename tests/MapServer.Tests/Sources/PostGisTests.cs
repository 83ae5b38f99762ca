using System.Net;
using MapServer.Sources;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

/// <summary>Against a cluster of its own, which is made in a temporary folder.</summary>
public sealed class PostGisTests
{
    [Fact]
    public async Task Tables_views_and_queries_are_drawn_live_and_failures_are_named()
    {
        using var folder = new TempFolder();
        using var cluster = await PostGisCluster.StartAsync();
        Outside.Run(
            "ogr2ogr",
            "-f",
            "PostgreSQL",
            $"PG:host=127.0.0.1 port={cluster.Port} user=gis dbname=postgres",
            folder.Write("in.geojson", VectorFormatTests.Parcels),
            "-nln",
            "parcels",
            "-t_srs",
            "EPSG:27700"
        );
        cluster.Sql(
            """
            CREATE SCHEMA "My Data";
            CREATE VIEW "My Data"."Round" AS SELECT ogc_fid, name, pop::numeric(9, 2), share::real, code, ST_Transform(wkb_geometry, 4326)::geography AS "Shape" FROM parcels;
            CREATE TABLE events (id serial PRIMARY KEY, at timestamptz, note text, geom geometry(Point, 4326));
            INSERT INTO events VALUES (7, '2020-01-01 12:00+01', 'first', 'POINT(1 1)'), (8, '2021-01-01 00:00Z', 'second', 'POINT(1 1)')
            """
        );

        var options = cluster.Options;
        cluster.Sql(
            """
            CREATE TABLE typed (label varchar(9), tiny smallint, count integer, big bigint, share float8, single real,
                exact numeric(9, 2), flag boolean, day date, clock time, moment timestamptz, geom geometry(Point, 4326));
            INSERT INTO typed (geom) VALUES ('POINT(1 1)')
            """
        );
        await TextTableTests.AssertTypesMatchOgrinfoAsync(
            options with
            {
                Table = "typed",
            },
            $"PG:host=127.0.0.1 port={cluster.Port} user=gis dbname=postgres tables=typed"
        );
        foreach (
            var variant in (SourceOptions[])
                [
                    options with
                    {
                        Table = "parcels",
                    },
                    options with
                    {
                        Table = "My Data.Round",
                        Id = "ogc_fid",
                    },
                    options with
                    {
                        Sql = "SELECT * FROM parcels -- all",
                        Id = "code",
                    },
                ]
        )
        {
            await VectorFormatTests.AssertIsParcelsAsync((await OpenAsync(variant)).Source, folder);
        }
        Assert.Contains(
            "Did you mean \"parcels\"?",
            (await Assert.ThrowsAsync<SourceException>(() => OpenAsync(options with { Table = "parcel" }))).Message
        );
        Assert.Equal(
            2,
            (await ReadAsync((await OpenAsync(options with { Table = "My Data.Round" })).Source))
                .Select(feature => feature.Id)
                .Distinct()
                .Count()
        );

        await using var site = await TestSite.StartAsync(
            folder.Write(
                "map.yaml",
                $$"""
                layers: [{ name: events, source: { type: postgis, url: '{{cluster.Url}}', table: events }, dimensions: { time: at } }]
                """
            )
        );
        const string Info =
            "wms?REQUEST=GetFeatureInfo&QUERY_LAYERS=events&CRS=EPSG:3857&BBOX=0,0,222640,222660&WIDTH=20&HEIGHT=20&I=10&J=10&FEATURE_COUNT=9";
        Assert.Contains(
            "Feature 7:\n    id = '7'\n    at = '2020-01-01T11:00:00+00:00'",
            await site.Client.GetStringAsync(Info + "&TIME=2020")
        );
        Assert.StartsWith(
            "Nothing",
            await site.Client.GetStringAsync(
                Info + "&CQL_FILTER=" + Uri.EscapeDataString("note = '''; DROP TABLE events; --'")
            )
        );

        // A row that is added far outside the old extent is found at once.
        cluster.Sql("INSERT INTO events VALUES (9, '2021-01-01 00:00Z', 'third', 'POINT(-100 0)')");
        Assert.Contains("third", await site.Client.GetStringAsync(Info + "&BBOX=-11231949,-100000,-11031949,100000"));

        // An area that reaches a little past a pole is cut off there, and one that reaches far past it is left out.
        cluster.Sql(
            """
            CREATE TABLE polar (id serial PRIMARY KEY, geom geometry(Polygon, 4326));
            INSERT INTO polar (geom) VALUES
                ('POLYGON((0 40,0 92,60 86,60 40,0 40))'), ('POLYGON((-90 0,-90 120,-60 0,-90 0))')
            """
        );
        using var polar = (await OpenAsync(options with { Table = "polar" })).Source;
        var arctic = Viewport.Of(CrsCatalog.Default.Find("EPSG:3413"), new(-4e6, -4e6, 4e6, 4e6), 200, 200);
        var red = Rules("{ fill: red }");
        var cutByHand = await Picture.DrawAsync(arctic, InDegrees("POLYGON((0 40,0 90,20 90,60 86,60 40,0 40))"), red);
        Assert.InRange(cutByHand.ShareOpaque, 0.05, 0.3);
        Assert.Equal(0, cutByHand.ShareDiffering(await Picture.DrawAsync(arctic, polar, red), 60));

        cluster.Stop();
        using var failed = await site.Client.GetAsync(Info);
        Assert.Equal(HttpStatusCode.BadGateway, failed.StatusCode);
        Assert.DoesNotContain(
            "cret",
            (await Assert.ThrowsAsync<SourceException>(() => OpenAsync(options with { Table = "parcels" }))).Message
        );
    }
}
