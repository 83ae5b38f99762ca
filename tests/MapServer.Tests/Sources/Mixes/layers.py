"""Writes a vector layer of a random mix, and notes the vertices and values that GDAL reads from it."""
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy
from osgeo import gdal, ogr

import systems

FEATURE_COUNT = 8
LARGEST_EXACT_INTEGER = 2**53

# GDAL counts time zones in quarters of an hour, with this number for UTC. Numbers below 2 mean that none is known.
UTC_ZONE = 100

DRIVERS = {
    "shp": "ESRI Shapefile",
    "shp.zip": "ESRI Shapefile",
    "shz": "ESRI Shapefile",
    "gpkg": "GPKG",
    "geojson": "GeoJSON",
    "geojsonl": "GeoJSONSeq",
    "csv": "CSV",
}
EXTENSIONS = [*DRIVERS, "shp", "gpkg", "geojson", "csv", "csv"]
SHAPES = ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"]
WORDS = {
    "UTF-8": ["Zoë", "東京", "Αθήνα", "القاهرة", "𝒳 🌍"],
    "ISO-8859-1": ["Ærø", "Café", "Straße"],
    "CP1252": ["Œuvre", "5 €", "Café"],
    "CP1250": ["Łódź", "Plzeň"],
    "CP1251": ["Москва", "Київ"],
    "CP437": ["Müller", "Niño"],
    "CP850": ["Ærø", "São Tomé"],
    "CP866": ["Москва", "Тверь"],
    "CP932": ["東京", "ソウル"],
    "CP936": ["北京", "上海"],
}
AWKWARD_TEXTS = ['a, "b"; c', "two\nlines", "back\\slash", "<&>", ""]
YES_OR_NO = ["YES", "NO"]
OPTIONS = {
    "ESRI Shapefile": dict(ENCODING=list(WORDS), RESIZE=YES_OR_NO, SPATIAL_INDEX=YES_OR_NO),
    "GPKG": dict(SPATIAL_INDEX=YES_OR_NO, FID=["id", "key"], GEOMETRY_NAME=["shape", "the geom"]),
    "GeoJSON": dict(RFC7946=YES_OR_NO, WRITE_BBOX=YES_OR_NO, COORDINATE_PRECISION=[7, 12], ID_GENERATE=YES_OR_NO),
    "GeoJSONSeq": dict(RS=YES_OR_NO, COORDINATE_PRECISION=[7, 12]),
    "CSV": dict(
        SEPARATOR=["COMMA", "SEMICOLON", "TAB"],
        LINEFORMAT=["CRLF", "LF"],
        WRITE_BOM=YES_OR_NO,
        STRING_QUOTING=["IF_NEEDED", "IF_AMBIGUOUS", "ALWAYS"],
        CREATE_CSVT=YES_OR_NO,
    ),
}
FIELDS = {
    "name": (ogr.OFTString, ogr.OFSTNone),
    "code": (ogr.OFTString, ogr.OFSTNone),
    "count": (ogr.OFTInteger, ogr.OFSTNone),
    "big": (ogr.OFTInteger64, ogr.OFSTNone),
    "share": (ogr.OFTReal, ogr.OFSTNone),
    "single": (ogr.OFTReal, ogr.OFSTFloat32),
    "open": (ogr.OFTInteger, ogr.OFSTBoolean),
    "day": (ogr.OFTDate, ogr.OFSTNone),
    "seen": (ogr.OFTDateTime, ogr.OFSTNone),
}


@dataclass
class Mix:
    extension: str
    system: systems.System
    shape: str
    dimensions: str
    options: dict


def write(dice, folder):
    mix = choose_mix(dice)
    path = folder / f"a.{mix.extension}"
    write_layer(dice, mix, path)

    open_options = []
    prj_crs = None
    if mix.extension == "csv":
        prj_crs = systems.write_prj(dice, mix.system, path.with_suffix(".prj"))
        open_options = ["X_POSSIBLE_NAMES=X", "Y_POSSIBLE_NAMES=Y", "KEEP_GEOM_COLUMNS=NO", "EMPTY_STRING_AS_NULL=YES"]
        write_column_types(mix, path)
    data = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=open_options)
    layer = data.GetLayer(0)
    to_degrees = systems.to_degrees(prj_crs or layer.GetSpatialRef())
    features = [describe(feature, to_degrees) for feature in layer if feature.GetGeometryRef()]
    if mix.extension == "csv" and mix.options.get("CREATE_CSVT") != "YES":
        path.with_suffix(".csvt").unlink()
    return dict(path=str(path), mix=str(mix), slackMetres=mix.system.slack_metres, features=features)


def choose_mix(dice):
    extension = dice.choice(EXTENSIONS)
    driver = DRIVERS[extension]
    options = {name: dice.choice(values) for name, values in OPTIONS[driver].items() if dice.random() < 0.7}
    shape = dice.choice(SHAPES if driver == "ESRI Shapefile" else SHAPES + ["GeometryCollection", "Unknown"])
    if driver == "CSV":
        options["GEOMETRY"] = dice.choice(["AS_WKT", "AS_WKT", "AS_XY", "AS_YX", "AS_XYZ"])
        shape = shape if options["GEOMETRY"] == "AS_WKT" else "Point"
    return Mix(extension, dice.choice(systems.SYSTEMS), shape, dice.choice(["", "", "Z", "M", "ZM"]), options)


def write_column_types(mix, path):
    """Tells GDAL the types that it wrote to a CSV file, so that its answers do not rest on its own guesses."""
    geometry = mix.options["GEOMETRY"]
    geometry_types = ["WKT"] if geometry == "AS_WKT" else ["Real"] * len(geometry.removeprefix("AS_"))
    types_path = path.with_suffix(".csvt")
    if not types_path.exists():
        types_path.write_text(",".join(geometry_types + [ogr.GetFieldTypeName(kind) for kind, _ in FIELDS.values()]))


def write_layer(dice, mix, path):
    data = ogr.GetDriverByName(DRIVERS[mix.extension]).CreateDataSource(str(path))
    kind = ogr.GT_SetModifier(getattr(ogr, f"wkb{mix.shape}"), "Z" in mix.dimensions, "M" in mix.dimensions)
    options = [f"{name}={value}" for name, value in mix.options.items()]
    layer = data.CreateLayer("a", systems.parse(mix.system.name), kind, options)
    for name, (field_type, subtype) in FIELDS.items():
        definition = ogr.FieldDefn(name, field_type)
        definition.SetSubType(subtype)
        layer.CreateField(definition)

    default_encoding = "ISO-8859-1" if DRIVERS[mix.extension] == "ESRI Shapefile" else "UTF-8"
    words = WORDS[mix.options.get("ENCODING", default_encoding)]
    for number in range(FEATURE_COUNT):
        feature = ogr.Feature(layer.GetLayerDefn())
        for name, value in make_values(dice, words).items():
            if number > 0 and dice.random() < 0.2:
                feature.SetFieldNull(name)
            else:
                feature.SetField(name, value)
        if number == 0 or dice.random() < 0.9:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(make_wkt(dice, mix, mix.shape)))
        layer.CreateFeature(feature)


def make_values(dice, words):
    day = f"{dice.randint(1950, 2040)}-{dice.randint(1, 12):02}-{dice.randint(1, 28):02}"
    time = f"{dice.randrange(24):02}:30:15" + dice.choice(["", ".250"])
    zone = dice.choice(["", "Z", "+02:00", "-03:30"])
    return dict(
        name=dice.choice(words * 2 + AWKWARD_TEXTS),
        code=f"0{dice.randrange(10000):04}",
        count=dice.randint(-99999, 99999),
        big=str(dice.choice([1, -1]) * dice.getrandbits(dice.choice([20, 40, 56]))),
        share=dice.choice([round(dice.uniform(-999, 999), 3), dice.random() / 1e6, dice.uniform(0, 1e7), 2.0]),
        single=round(dice.uniform(0, 100), 1),
        open=dice.randrange(2),
        day=day,
        seen=f"{day}T{time}{zone}",
    )


def make_wkt(dice, mix, shape):
    if shape == "Unknown":
        shape = dice.choice(SHAPES)
    if shape == "GeometryCollection":
        members = [make_wkt(dice, mix, member) for member in dice.sample(SHAPES, 2)]
        return f"{shape} {mix.dimensions} ({','.join(members)})"

    kilometre = 1000 * systems.units_per_metre(mix.system)
    west, south = (middle + dice.uniform(-9, 9) * kilometre for middle in systems.centre(mix.system))

    def run(shift, *corners):
        further = " 7" * len(mix.dimensions)
        points = [f"{west + (x + shift) * kilometre} {south + y * kilometre}{further}" for x, y in corners]
        return f"({','.join(points)})"

    def part(shift):
        if shape.endswith("Point"):
            return run(shift, (0, 0))
        if shape.endswith("LineString"):
            return run(shift, (0, 0), (1, 2), (3, 1))
        shell = run(shift, (0, 0), (4, 0), (4, 4), (0, 4), (0, 0))
        hole = run(shift, (1, 1), (1, 2), (2, 2), (1, 1))
        return f"({shell},{hole})" if dice.random() < 0.5 else f"({shell})"

    if not shape.startswith("Multi"):
        return f"{shape} {mix.dimensions} {part(0)}"
    parts = [part(5 * i) for i in range(dice.randint(1, 3))]
    return f"{shape} {mix.dimensions} ({','.join(parts)})"


def describe(feature, to_degrees):
    vertices = [
        dict(zip(["lon", "lat"], to_degrees.TransformPoint(x, y)), part=part)
        for part, x, y in list_vertices(feature.GetGeometryRef())
    ]
    return dict(vertices=vertices, values={name: read_value(feature, name) for name in FIELDS})


def list_vertices(geometry):
    """Gives each vertex, with the role of the part that it starts or "" if it continues one."""
    name = geometry.GetGeometryName()
    for index in range(geometry.GetPointCount() if name in ("POINT", "LINESTRING", "LINEARRING") else 0):
        role = dict(POINT="point", LINESTRING="line", LINEARRING="ring")[name] if index == 0 else ""
        yield role, geometry.GetX(index), geometry.GetY(index)
    for index in range(geometry.GetGeometryCount()):
        yield from list_vertices(geometry.GetGeometryRef(index))


def read_value(feature, name):
    """Gives a value for JSON. A time is an object that holds it in UTC, and a very large integer is text."""
    if not feature.IsFieldSetAndNotNull(name):
        return None
    definition = feature.GetFieldDefnRef(name)
    if definition.GetType() in (ogr.OFTDate, ogr.OFTDateTime):
        *date_and_time, seconds, zone = feature.GetFieldAsDateTime(name)
        zone_minutes = 15 * (zone - UTC_ZONE) if zone > 1 else 0
        time = datetime(*date_and_time) + timedelta(seconds=seconds, minutes=-zone_minutes)
        return dict(time=time.isoformat() + "Z")

    value = feature.GetField(name)
    if definition.GetSubType() == ogr.OFSTFloat32:
        return float(str(numpy.float32(value)))
    if isinstance(value, int):
        return str(value) if abs(value) > LARGEST_EXACT_INTEGER else int(value)
    return value
