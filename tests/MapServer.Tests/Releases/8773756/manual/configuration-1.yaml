service:
  title: MapServer
  abstract: Imagery of the world
  keywords: [imagery]
  contact: { organization: Example, email: maps@example.org }  # also person, position, address, city, region, postcode, country, phone
  fees: none
  accessConstraints: none
  updateSequence: 7                     # else the time of the latest change to a file
  publicUrl: https://maps.example.org/  # else taken from each request
  crs: [CRS:84, EPSG:4326, EPSG:3857]   # advertised; every known CRS is accepted
  jpegQuality: 75                       # for WebP too
cache:                                  # 1 MB is 1,048,576 bytes; 0 keeps nothing
  sourceTiles: 512MB                    # decoded tiles
  warpedImages: 128MB                   # views that are asked for more than once
  responses: 256MB                      # encoded tiles; see caching.md
limits:
  maxWidth: 8192                        # up to 16383, as is maxHeight
  maxHeight: 8192
  maxLayers: 64                         # names in one request
  timeout: 30s
projections:                            # see projections.md
  EPSG:4277: { shift: [375, -111, 431] }
  MY:1: +proj=ortho +lat_0=50 +lon_0=10 +datum=WGS84
layers:                                 # bottom first
  - name: earth
    title: Blue Marble
    abstract: True colour
    source: earth.tif                   # see sources.md
    keywords: [satellite]
    attribution: { title: NASA, url: 'https://earthobservatory.nasa.gov/' }
    metadata: https://example.org/record.xml  # or a list of { url, format, fgdc }
    minScale: 100000                    # and maxScale
    queryable: true
    onError: fail                       # or skip: draw the map without this layer
    style: { resampling: bilinear }     # see styling.md
  - name: more                          # a group; it can be requested when it has a name
    layers:
      - name: land
        source: { path: earth.tif, crs: 'EPSG:4326', nodata: 0 }  # both override the file
        styles:                         # without `style`, the first is the default
          smooth: { title: Smooth, resampling: cubic }
          blocky: { resampling: nearest }
      - name: places
        source: places.shz
        dimensions:                     # time, elevation, or any other name for DIM_<name>
          population: { field: population, units: people, default: 1000000 }  # exactly this; DIM_POPULATION=1e6/1e8 asks for a range
