layers:
  - name: aerial
    onError: skip
    source: { type: wms, url: 'https://example.org/wms', layers: [earth], tiled: true, format: image/jpeg, token: '${TOKEN:-none}' }
    style: { opacity: 0.8, brightness: 1.1 }
  - name: city                 # without `layers`: the upstream's whole tree, with its styles, dimensions and legends
    source: { type: wms, url: 'https://example.org/wms', prefix: 'city:' }
  - name: base
    source: { type: wmts, url: 'https://example.org/wmts', layers: relief }
  - name: streets
    source: { type: xyz, url: 'https://example.org/tiles/atlas/{z}/{x}/{y}.png', maxZoom: 12 }
