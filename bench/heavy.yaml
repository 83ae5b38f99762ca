# The layers of the heavy scenes, with every setting at its default. bench/servers.sh sets BENCH_HEAVY.
layers:
  - name: ortho
    source: '${BENCH_HEAVY}/ortho.tif'
  - name: parcels
    source: '${BENCH_HEAVY}/parcels.shp'
    style: &cadastre
      rules:
        - { filter: kind = 'house', fill: '#e6c8b4' }
        - { filter: kind = 'shop', fill: '#d9a0a0' }
        - { filter: kind = 'field', fill: '#eef0c8' }
        - { filter: kind = 'wood', fill: '#a8cc9c' }
        - { filter: kind = 'water', fill: '#a8c8e6' }
        - { maxScale: 50000, stroke: { color: '#555555', width: 0.7 } }
  - name: parcels_db
    source: { type: postgis, url: '${BENCH_DATABASE}', table: parcels }
    style: *cadastre
  - name: roads
    source: '${BENCH_HEAVY}/roads.shp'
    style:
      rules:
        - filter: kind = 'path'
          stroke: { color: '#885533', width: 2.5, dash: [6, 4] }
        - filter: kind = 'minor'
          stroke: { color: white, width: 6, cap: butt, casing: &kerb { color: '#888888', width: 1 } }
        - filter: kind = 'main'
          stroke: { color: '#f8d070', width: 11, cap: butt, casing: *kerb }
        - label: { text: '{name}', size: 11, color: '#222222', halo: { color: white, width: 1 }, gap: 0 }
