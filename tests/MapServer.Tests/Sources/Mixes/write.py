"""Has GDAL write files over random mixes of format, options and system, and notes what GDAL reads back from each.

Usage: write.py FOLDER SEED. The notes go to FOLDER/expected.json.
"""
import json
import random
import shutil
import sys
from pathlib import Path

from osgeo import gdal, ogr, osr

import layers
import rasters

RASTER_COUNT = 100
LAYER_COUNT = 60
MAX_ATTEMPTS = 20


def write_one(kind, folder, seed):
    """Writes one file, and gives its notes. A mix that GDAL itself cannot write or read is drawn anew."""
    dice = random.Random(f"{seed} {folder.name}")
    for _ in range(MAX_ATTEMPTS):
        folder.mkdir()
        try:
            return kind.write(dice, folder)
        except RuntimeError as error:
            print(f"GDAL refuses a mix for {folder.name}: {error}")
            shutil.rmtree(folder)
    sys.exit(f"GDAL refuses every mix for {folder.name}.")


def main(root, seed):
    for module in (gdal, ogr, osr):
        module.UseExceptions()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.SetConfigOption("OGR_SQLITE_SYNCHRONOUS", "OFF")
    expected = {
        "rasters": [write_one(rasters, root / f"raster{i}", seed) for i in range(RASTER_COUNT)],
        "layers": [write_one(layers, root / f"layer{i}", seed) for i in range(LAYER_COUNT)],
    }
    (root / "expected.json").write_text(json.dumps(expected, allow_nan=False))


main(Path(sys.argv[1]), sys.argv[2])
