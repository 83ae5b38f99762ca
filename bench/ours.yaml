# The benchmark's layers, with every setting at its default.
cache: { sourceTiles: '${BENCH_SOURCE_TILES:-512MB}' }
layers:
  - { name: earth, source: ../artifacts/test-data/earth.tif }
  - { name: large, source: ../artifacts/test-data/large.tif }
