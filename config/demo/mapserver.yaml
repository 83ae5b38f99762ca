# What `mapserver serve` shows when it is given nothing else. CREDITS.md says where the data is from.
service:
  title: MapServer demo
  crs: [CRS:84, EPSG:4326, EPSG:3857, EPSG:3035, EPSG:3413, EPSG:3031, EPSG:3832, EPSG:8857]
layers:
  - name: earth
    title: Blue Marble
    abstract: The Earth's surface in true colour, by NASA's Earth Observatory.
    source: earth.tif
