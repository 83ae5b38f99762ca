# The cascade scene: an untiled upstream that is asked for JPEG in EPSG:4326, as in mapproxy.yaml.
layers:
  - name: earth
    source: { type: wms, url: '${BENCH_UPSTREAM}', layers: earth, crs: 'EPSG:4326', format: image/jpeg }
