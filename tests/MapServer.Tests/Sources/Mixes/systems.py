"""The coordinate systems that files are written in, each with a place where it is used."""
from collections import namedtuple
from functools import cache

from osgeo import osr

METRES_PER_DEGREE = 111320

# Programs may choose different shifts between two datums, so positions on other datums agree less closely.
SAME_DATUM_METRES = 0.05
OTHER_DATUM_METRES = 5

System = namedtuple("System", "name lon lat slack_metres", defaults=[SAME_DATUM_METRES])

SPHERICAL_MERCATOR = "+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +lon_0=0 +k=1 +units=m +nadgrids=@null +wktext"
SYSTEMS = [
    System("EPSG:4326", 11.3, 47.2),
    System("EPSG:4326", -70.6, -33.4),
    System("EPSG:4326", 151.2, -33.8),
    System("EPSG:4269", -98.2, 39.4, OTHER_DATUM_METRES),
    System("EPSG:4277", -1.5, 52.6, OTHER_DATUM_METRES),
    System("EPSG:32633", 14.1, 48.3),
    System("EPSG:32756", 151.2, -33.8),
    System("EPSG:25832", 9.9, 51.5, OTHER_DATUM_METRES),
    System("EPSG:26915", -93.2, 44.9, OTHER_DATUM_METRES),
    System("EPSG:27700", -1.5, 52.6, OTHER_DATUM_METRES),
    System("EPSG:28992", 5.1, 52.1, OTHER_DATUM_METRES),
    System("EPSG:2056", 8.2, 46.8, OTHER_DATUM_METRES),
    System("EPSG:2154", 2.4, 47.1, OTHER_DATUM_METRES),
    System("EPSG:31467", 9.2, 50.1, OTHER_DATUM_METRES),
    System("EPSG:2193", 174.8, -41.2, OTHER_DATUM_METRES),
    System("EPSG:3035", 16.4, 48.2, OTHER_DATUM_METRES),
    System("EPSG:5070", -104.9, 39.7, OTHER_DATUM_METRES),
    System("EPSG:2263", -73.9, 40.7, OTHER_DATUM_METRES),
    System("EPSG:2227", -122.2, 37.6, OTHER_DATUM_METRES),
    System("EPSG:2222", -110.3, 33.1, OTHER_DATUM_METRES),
    System("EPSG:3413", -40.2, 74.5),
    System("EPSG:3031", 120.4, -77.1),
    System("EPSG:32661", 20.3, 84.6),
    System("EPSG:3857", 24.9, 60.2),
    System("EPSG:3395", 24.9, 60.2),
    System("EPSG:900913", 4.5, 45.1),
    System("EPSG:3785", 4.5, 45.1),
    System("ESRI:102100", 4.5, 45.1),
    System("ESRI:102113", 4.5, 45.1),
    System(SPHERICAL_MERCATOR, 4.5, 45.1),
    System("+proj=lcc +lat_1=33 +lat_2=45 +lat_0=39 +lon_0=-96 +x_0=1000 +datum=WGS84 +units=us-ft", -90.1, 41.2),
    System("+proj=laea +lat_0=5 +lon_0=20 +datum=WGS84", 30.1, -2.3),
]


@cache
def parse(definition):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(definition)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


@cache
def transform(source, target):
    return osr.CoordinateTransformation(parse(source), parse(target))


def to_degrees(crs):
    return transform(crs.ExportToWkt(["FORMAT=WKT2"]), "EPSG:4326")


def centre(system):
    return transform("EPSG:4326", system.name).TransformPoint(system.lon, system.lat)[:2]


def units_per_metre(system):
    crs = parse(system.name)
    return 1 / (METRES_PER_DEGREE if crs.IsGeographic() else crs.GetLinearUnits())


def write_prj(dice, system, path):
    """Writes a .prj in one of the dialects, and gives the system that GDAL reads from it."""
    dialect = dice.choice(["WKT1_ESRI", "WKT1_GDAL", "WKT2"])
    text = parse(system.name).ExportToWkt([f"FORMAT={dialect}"])
    path.write_text(text, encoding="utf-8")
    return parse(text)
