labels: { padding: 1, repeatDistance: 0, quality: 1, maxCandidates: 64 }
layers:
  - name: rivers
    source: rivers.shz
    style:
      rules:
        - stroke: steelblue
          label: { text: '{name}', italic: true, color: steelblue, halo: white, placement: curve, align: above, priority: 5 }
  - name: places
    source: places.shz
    style:
      rules:
        - marker: { size: 5, fill: black, declutter: true }
          label: { text: "{name}\n{round(population / 1e6, 1)} M", size: 11, halo: { color: white, width: 1.5 }, priority: rank }
