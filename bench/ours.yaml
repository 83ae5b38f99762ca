# The benchmark's layers, with every setting at its default.
cache: { sourceTiles: '${BENCH_SOURCE_TILES:-512MB}' }
layers:
  - { name: earth, source: ../artifacts/test-data/earth.tif }
  - { name: large, source: ../artifacts/test-data/large.tif }
  - name: land
    source: ../artifacts/test-data/land.shp
    style: { rules: [{ fill: '#e8e0c8', stroke: { color: '#557799', width: 1 } }] }
  - name: rivers
    source: ../artifacts/test-data/rivers.shp
    style: { rules: [{ stroke: { color: '#4488cc', width: 1.5 } }] }
  - name: borders
    source: ../artifacts/test-data/borders.shp
    style: { rules: [{ stroke: { color: '#aa6688', width: 1.5 } }] }
  - name: places
    source: ../artifacts/test-data/places.shp
    style:
      rules:
        - marker: { size: 4, fill: '#333333' }
          label: { text: '{nameascii}', size: 11, color: '#222222', halo: { color: white, width: 1 } }
  - name: aircraft
    source: { path: '${BENCH_AIRCRAFT:-../config/demo/aircraft.geojson}', live: true }
    style: { rules: [{ marker: { shape: arrow, angle: heading, obstacle: true }, label: { text: '{callsign}', size: 10, halo: white, placement: continuous } }] }
  - name: streams
    source: '../artifacts/test-data/${BENCH_STREAMS:-streams}.shp'
    style: { rules: [{ stroke: { color: '#4488cc', width: 1 } }] }
