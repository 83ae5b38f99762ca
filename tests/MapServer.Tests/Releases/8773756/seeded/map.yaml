# tiles.mbtiles is what the release wrote for: seed map.yaml --layer all --zoom 0 --format jpg
layers:
  - name: all
    layers:
      - name: heights
        source: heights.tif
        style:
          ramp: { -6000: navy, 0: white, 4000: brown }
          hillshade: { exaggeration: 15 }
      - name: picture
        source: picture.tif
      - name: areas
        source: areas.geojson
        style:
          rules:
            - filter: rank > 0
              fill: '#88aa8880'
              stroke: { color: gray, width: 1.5 }
              label: { text: '{name}', halo: white }
      - name: lines
        source: lines.shp
        style: lines.sld
      - name: points
        source: points.csv
        style:
          rules:
            - marker: { shape: circle, size: size, fill: '#333' }
