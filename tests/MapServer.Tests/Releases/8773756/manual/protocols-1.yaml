grids:
  Europe:
    crs: EPSG:3035
    bounds: [2000000, 1000000, 6500000, 5500000]  # x first; else the area that the CRS is meant for
    tileSize: 256
    levels: 12                                    # each halves the last; or list `resolutions`
    columns: 1                                    # at level 0, as is `rows`
layers: [{ name: earth, source: earth.tif }]
