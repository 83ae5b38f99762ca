# What `mapserver serve` shows when it is given nothing else. CREDITS.md says where the data is from.
service:
  title: MapServer demo
  crs: [CRS:84, EPSG:4326, EPSG:3857, EPSG:3035, EPSG:3413, EPSG:3031, EPSG:3832, EPSG:8857]
layers:
  - name: earth
    title: Blue Marble
    abstract: The Earth's surface in true colour, by NASA's Earth Observatory.
    source: earth.tif
  - name: relief
    title: Shaded relief
    abstract: Heights and depths in metres, from NOAA's ETOPO5.
    source: elevation.tif
    style:
      ramp: { -7000: '#3d6c9e', -3000: '#86b5d9', -1: '#d3e9f5', 0: '#8fb98a', 500: '#cdd6a0', 1500: '#e3cb96', 3500: '#b9987a', 5500: '#f7f5f2' }
      hillshade: { exaggeration: 15 }
  - name: wind
    title: Monthly winds of 1982
    source: wind/wind_{time}.tif
    styles:
      barbs: { icons: { type: barb, u: u, v: v, spacing: 40, size: 24 } }
      arrows: { icons: { type: arrow, u: u, v: v, spacing: 24, fullSpeed: 10, ramp: viridis } }
