"""Writes a raster of a random mix, and notes what GDAL finds at some of its pixels."""
import math
from dataclasses import dataclass, field

import numpy
from osgeo import gdal, gdal_array

import systems

PIXEL_METRES = 100
CELL_PIXELS = 16
COLOUR_KEY = [255, 0, 255]
PROBE_COUNT = 12
LOSSY_LEVELS = 4

# A far view takes its pixel from somewhere within this many pixels of a probe.
FAR_REACH_PIXELS = 6

EXTENSIONS = dict(GTiff="tif", COG="tif", PNG="png", JPEG="jpg", netCDF="nc", GPKG="gpkg", MBTiles="mbtiles")
DRIVERS = ["GTiff"] * 6 + ["COG", "PNG", "netCDF"] * 2 + ["JPEG", "JPEG", "GPKG", "GPKG", "MBTiles"]
ALL_TYPES = ["uint8"] * 5 + ["uint16", "int16", "uint32", "int32", "float32", "float32", "float64"]
TYPES = dict(
    GTiff=ALL_TYPES,
    COG=ALL_TYPES,
    netCDF=ALL_TYPES,
    PNG=["uint8", "uint8", "uint16"],
    GPKG=["uint8"] * 6 + ["int16", "float32"],
)
RGB = [gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand]
LAYOUTS = dict(
    grey=[gdal.GCI_GrayIndex],
    palette=[gdal.GCI_PaletteIndex],
    rgb=RGB,
    bgr=RGB[::-1],
    rgbn=RGB + [gdal.GCI_Undefined],
    two=[gdal.GCI_Undefined] * 2,
    five=[gdal.GCI_Undefined] * 5,
)


@dataclass
class Mix:
    driver: str
    system: systems.System
    type: str
    layout: str
    transparency: str
    options: dict = field(default_factory=dict)
    extras: list = field(default_factory=list)

    @property
    def is_lossy(self):
        codec = self.options.get("COMPRESS") or self.options.get("TILE_FORMAT") or self.driver
        return codec in ("JPEG", "WEBP", "AUTO")


def write(dice, folder):
    mix = choose_mix(dice)
    path = folder / f"a.{EXTENSIONS[mix.driver]}"
    gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "NO" if "external mask" in mix.extras else "YES")
    options = [f"{name}={value}" for name, value in mix.options.items()]
    gdal.GetDriverByName(mix.driver).CreateCopy(str(path), make_scene(dice, mix), options=options)
    add_overviews(dice, mix, path)

    # GDAL reads no .prj beside a raster, so it is given the file's text instead.
    prj_crs = None
    if "prj" in mix.extras:
        prj_crs = systems.write_prj(dice, mix.system, path.with_suffix(".prj"))

    variables = None
    data = gdal.Open(str(path))
    if mix.driver == "GPKG" and mix.layout == "palette" and mix.is_lossy and mix.transparency == "none":
        # Ask for the colours that the tiles hold, which GDAL would otherwise round to those of the palette.
        data = gdal.OpenEx(str(path), open_options=["BAND_COUNT=4"])
    if mix.driver == "netCDF" and data.RasterCount == 0:
        variables = [f"Band{i + 1}" for i in range(len(LAYOUTS[mix.layout]))]
        data = gdal.BuildVRT("", [f'NETCDF:"{path}":{name}' for name in variables], separate=True)
    probes = probe(dice, mix, data, prj_crs or data.GetSpatialRef())
    return dict(path=str(path), mix=str(mix), variables=variables, probes=probes)


def choose_mix(dice):
    driver = dice.choice(DRIVERS)
    kind = dice.choice(TYPES.get(driver, ["uint8"]))
    layout = dice.choice(layouts_of(driver, kind))
    transparencies = ["none", "nodata", "nodata"]
    if driver not in ("netCDF", "GPKG", "MBTiles"):
        transparencies.append("mask")
    if layout in ("grey", "rgb") and kind in ("uint8", "uint16") and driver not in ("JPEG", "netCDF"):
        transparencies += ["alpha", "alpha"]
    if layout == "rgb" and driver in ("GTiff", "COG", "PNG"):
        transparencies.append("colour key")

    mix = Mix(driver, dice.choice(systems.SYSTEMS), kind, layout, dice.choice(transparencies))
    choices = option_choices(dice, mix)
    mix.options = {name: dice.choice(values) for name, values in choices.items() if dice.random() < 0.6}
    if driver == "GPKG":
        mix.options.setdefault("TILE_FORMAT", "AUTO" if kind == "uint8" else "TIFF")
    if mix.options.get("COMPRESS") == "JPEG" and driver == "GTiff" and layout == "rgb" and dice.random() < 0.5:
        mix.options["PHOTOMETRIC"] = "YCBCR"
    choose_extras(dice, mix)
    return mix


def layouts_of(driver, kind):
    if driver == "netCDF":
        return ["grey", "grey", "two"]
    layouts = ["grey"] if driver == "GPKG" and kind != "uint8" else ["grey", "rgb", "rgb"]
    if kind == "uint8" and driver != "JPEG":
        layouts.append("palette")
    if driver in ("GTiff", "COG"):
        layouts += ["grey", "bgr", "rgbn", "two", "five"]
    return layouts


def option_choices(dice, mix):
    codecs = ["NONE", "LZW", "LZW", "DEFLATE", "DEFLATE", "ZSTD", "ZSTD", dice.choice(["LERC", "LZMA"])]
    if mix.type == "uint8" and mix.layout in ("grey", "rgb"):
        codecs += ["JPEG"] * 4 + ["WEBP"] * 2
    yes_or_no = ["YES", "NO"]
    tiff = dict(BIGTIFF=yes_or_no, SPARSE_OK=yes_or_no, GEOTIFF_VERSION=["1.0", "1.1"])
    return dict(
        GTiff=dict(
            tiff,
            COMPRESS=codecs + ["PACKBITS"],
            PREDICTOR=[1, 2, 3 if "float" in mix.type else 2],
            TILED=yes_or_no,
            BLOCKXSIZE=[16, 64],
            BLOCKYSIZE=[16, 48],
            INTERLEAVE=["PIXEL", "BAND"],
            ENDIANNESS=["LITTLE", "BIG"],
            PROFILE=["GDALGeoTIFF", "GeoTIFF", "BASELINE"],
            GEOTIFF_KEYS_FLAVOR=["STANDARD", "STANDARD", "ESRI_PE"],
        ),
        COG=dict(tiff, COMPRESS=codecs, PREDICTOR=yes_or_no, BLOCKSIZE=[64, 128], RESAMPLING=["NEAREST", "AVERAGE"]),
        PNG=dict(ZLEVEL=[1, 6], WORLDFILE=yes_or_no),
        JPEG=dict(QUALITY=[75, 100], PROGRESSIVE=["ON", "OFF"], WORLDFILE=yes_or_no),
        netCDF=dict(
            FORMAT=["NC", "NC2", "NC4", "NC4C"],
            COMPRESS=["NONE", "DEFLATE"],
            WRITE_BOTTOMUP=yes_or_no,
            WRITE_LONLAT=["NO", "NO", "YES"],
            WRITE_GDAL_TAGS=yes_or_no,
        ),
        GPKG=dict(TILE_FORMAT=["PNG", "PNG8", "JPEG", "WEBP"], BLOCKSIZE=[64, 128]),
        MBTiles=dict(TILE_FORMAT=["PNG", "PNG8", "JPEG"], RESAMPLING=["NEAREST", "BILINEAR"]),
    )[mix.driver]


def choose_extras(dice, mix):
    is_plain_file = mix.driver in ("GTiff", "PNG", "JPEG")
    possible = {
        "prj": is_plain_file,
        "rotated": is_plain_file or mix.driver == "COG",
        "external mask": mix.driver == "GTiff" and mix.transparency == "mask",
        "external overviews": is_plain_file,
        "internal overviews": mix.driver in ("GTiff", "GPKG", "MBTiles"),
        "pixel is point": mix.driver in ("GTiff", "COG"),
        "scaled": mix.type != "uint8" and mix.transparency != "alpha",
    }
    mix.extras = [name for name, is_possible in possible.items() if is_possible and dice.random() < 0.3]
    if "prj" in mix.extras:
        mix.options |= dict(TFW="YES", PROFILE="BASELINE") if mix.driver == "GTiff" else dict(WORLDFILE="YES")


def make_scene(dice, mix):
    """Makes square cells of random values, some of which are holes. The pixels within a cell differ too."""
    width, height = dice.randint(40, 150), dice.randint(40, 150)
    numbers = numpy.random.RandomState(dice.getrandbits(32))

    def cells(low, high):
        coarse = numbers.randint(low, high, (height // CELL_PIXELS + 1, width // CELL_PIXELS + 1))
        return coarse.repeat(CELL_PIXELS, 0).repeat(CELL_PIXELS, 1)[:height, :width]

    roles = LAYOUTS[mix.layout] + [gdal.GCI_AlphaBand] * (mix.transparency == "alpha")
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(numpy.dtype(mix.type))
    scene = gdal.GetDriverByName("MEM").Create("", width, height, len(roles), kind)
    place(mix, scene)

    # Lossy files get gentle waves in place of noise. Flat cells alone would be a map of classes, not a picture.
    waves = abs(numpy.indices((height, width)).sum(axis=0) // 2 % 40 - 20)
    is_hole = cells(0, 3) == 0
    nodata = choose_nodata(dice, mix.type)
    for index, role in enumerate(roles):
        band = scene.GetRasterBand(index + 1)
        band.SetColorInterpretation(role)
        noise = waves if mix.is_lossy else numbers.randint(0, 20, (height, width))
        values = spread(cells(15, 220) + noise, mix.type)
        if role == gdal.GCI_AlphaBand:
            opaque = numpy.iinfo(mix.type).max
            values = numpy.where(is_hole, 0, numpy.where(cells(0, 4) == 0, opaque // 2, opaque))
        elif mix.transparency == "nodata":
            values[is_hole] = nodata
            band.SetNoDataValue(nodata)
        elif mix.transparency == "colour key":
            values[is_hole] = COLOUR_KEY[index]
        band.WriteArray(values)
        if "scaled" in mix.extras:
            band.SetScale(0.25)
            band.SetOffset(-40)

    if mix.layout == "palette":
        scene.GetRasterBand(1).SetColorTable(make_palette(dice))
    if mix.transparency == "colour key":
        scene.SetMetadataItem("NODATA_VALUES", " ".join(map(str, COLOUR_KEY)))
    if mix.transparency == "mask":
        scene.CreateMaskBand(gdal.GMF_PER_DATASET)
        scene.GetRasterBand(1).GetMaskBand().WriteArray(~is_hole * 255)
    return scene


def spread(levels, kind):
    """Spreads levels of 0 to 255 over more of a type's range."""
    factor, offset = dict(
        uint8=(1, 0), uint16=(251, 0), int16=(97, -9000), uint32=(16000001, 0), int32=(70001, -5000000)
    ).get(kind, (1.37, -99.5))
    return (levels * factor + offset).astype(kind)


def choose_nodata(dice, kind):
    if "float" in kind:
        return dice.choice([-9999, math.nan, -3.4e38, float(numpy.finfo(kind).min), 1e20])
    return dice.choice([0, int(numpy.iinfo(kind).min), int(numpy.iinfo(kind).max)])


def make_palette(dice):
    palette = gdal.ColorTable()
    alphas = dice.choice([[255], [255, 255, 128, 0]])
    for index in range(256):
        palette.SetColorEntry(index, (*dice.choices(range(256), k=3), dice.choice(alphas)))
    return palette


def place(mix, scene):
    x, y = systems.centre(mix.system)
    step = PIXEL_METRES * systems.units_per_metre(mix.system)
    skew = step / 5 if "rotated" in mix.extras else 0
    scene.SetGeoTransform((x, step, skew, y, skew, -step))
    if "prj" not in mix.extras:
        scene.SetSpatialRef(systems.parse(mix.system.name))
    if "pixel is point" in mix.extras:
        scene.SetMetadataItem("AREA_OR_POINT", "Point")


def add_overviews(dice, mix, path):
    if "internal overviews" in mix.extras:
        access = gdal.GA_Update
    elif "external overviews" in mix.extras:
        access = gdal.GA_ReadOnly
    else:
        return
    data = gdal.Open(str(path), access)
    data.BuildOverviews(dice.choice(["NEAREST", "AVERAGE"]), dice.choice([[2], [2, 4]]))


def probe(dice, mix, data, crs):
    if crs is None:
        raise RuntimeError("It finds no system in its own file.")
    bands = [data.GetRasterBand(i + 1) for i in range(data.RasterCount)]
    stored = numpy.dstack([band.ReadAsArray() for band in bands]).astype(float)
    alpha = read_alpha(bands, stored)
    colours = None if mix.driver == "netCDF" else read_colours(bands, stored)
    values = stored * [band.GetScale() or 1 for band in bands] + [band.GetOffset() or 0 for band in bands]
    to_degrees = systems.to_degrees(crs)

    # GDAL averages a colour key to black, and then shows that black in the overviews itself.
    has_keyed_overviews = mix.transparency == "colour key" and bands[0].GetOverviewCount() > 0
    loses_key = has_keyed_overviews and COLOUR_KEY[0] not in bands[0].GetOverview(0).ReadAsArray()

    probes = []
    for _ in range(PROBE_COUNT):
        column, row = dice.randrange(data.RasterXSize), dice.randrange(data.RasterYSize)
        x, y = gdal.ApplyGeoTransform(data.GetGeoTransform(), column + 0.5, row + 0.5)
        lon, lat, _ = to_degrees.TransformPoint(x, y)
        is_inside = FAR_REACH_PIXELS <= min(column, row, data.RasterXSize - column, data.RasterYSize - row)
        is_alpha_even = numpy.ptp(around(alpha, column, row, FAR_REACH_PIXELS)) == 0
        has_lossy_nodata = mix.is_lossy and mix.transparency in ("nodata", "colour key")

        # Decoders may smooth the colours of a lossy file differently at an edge.
        edge = numpy.ptp(around(stored, column, row, 2), axis=(0, 1)).max()
        probes.append(
            dict(
                lon=lon,
                lat=lat,
                alpha=int(alpha[row, column]),
                holdsFromAfar=bool(is_inside and is_alpha_even and not has_lossy_nodata and not loses_key),
                colour=None if colours is None else colours[row, column].tolist(),
                values=[value if math.isfinite(value) else None for value in values[row, column]],
                nodata=bands[0].GetNoDataValue() if has_lossy_nodata else None,
                slack=LOSSY_LEVELS + edge if mix.is_lossy else 0,
            )
        )
    return probes


def around(pixels, column, row, reach):
    return pixels[max(row - reach, 0):row + reach + 1, max(column - reach, 0):column + reach + 1]


def read_alpha(bands, stored):
    """A pixel shows if GDAL's mask of any of its bands says so, as in gdalwarp."""
    shown = [band for band in bands if band.GetColorInterpretation() != gdal.GCI_AlphaBand]
    alpha = numpy.max([band.GetMaskBand().ReadAsArray() for band in shown], axis=0)
    if bands[0].GetColorTable():
        return numpy.minimum(alpha, apply_palette(bands[0], stored)[..., 3])
    return alpha


def read_colours(bands, stored):
    """Gives red, green and blue, or None if the bands are numbers that a style must colour."""
    roles = [band.GetColorInterpretation() for band in bands]
    if bands[0].GetColorTable():
        return apply_palette(bands[0], stored)[..., :3]
    if bands[0].DataType != gdal.GDT_Byte:
        return None
    if all(role in roles for role in RGB):
        return stored[..., [roles.index(role) for role in RGB]]
    if roles in ([gdal.GCI_GrayIndex], [gdal.GCI_GrayIndex, gdal.GCI_AlphaBand]):
        return stored[..., [0, 0, 0]]
    return None


def apply_palette(band, stored):
    palette = band.GetColorTable()
    entries = numpy.array([palette.GetColorEntry(i) for i in range(palette.GetCount())])
    return entries[stored[..., 0].astype(int)]
