# The benchmark's layers, with every setting at its default.
layers:
  - { name: earth, source: ../artifacts/test-data/earth.tif }
