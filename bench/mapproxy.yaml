# MapProxy in front of the layer "earth": with a tile cache, and as a plain cascade. bench/servers.sh fills in the names between @ signs.
services:
  tms: { origin: nw }
  wms: { srs: ['EPSG:3857'], image_formats: [image/jpeg] }
layers:
  - { name: cached, title: Cached, sources: [tiles] }
  - { name: earth, title: Cascaded, sources: [upstream] }
caches:
  tiles: { grids: [GLOBAL_WEBMERCATOR], format: image/jpeg, sources: [upstream], cache: { type: file, directory: '@CACHE@' } }
sources:
  upstream:
    type: wms
    supported_srs: ['EPSG:4326']
    supported_formats: [image/jpeg]
    req: { url: '@UPSTREAM@', layers: earth, format: image/jpeg }
globals:
  cache: { lock_dir: '@CACHE@/locks', tile_lock_dir: '@CACHE@/locks' }
  image: { resampling_method: bilinear, jpeg_quality: 75 }
