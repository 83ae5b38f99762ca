layers:
  - name: relief
    source: elevation.tif
    styles:
      shaded:
        ramp: { -6000: navy, 0: white, 4000: brown }
        hillshade: { exaggeration: 15 }
      stretched: { ramp: terrain, stretch: { min: 0, percentiles: [0, 99] }, hillshade: true }
  - name: wind
    source: wind/wind_{time}.tif
    style:
      icons: { type: barb, u: 1, v: 2, spacing: 50 }
  - name: backdrop
    source: earth.tif
    style: { grayscale: true, opacity: 0.5, startResolutionFactor: 400, bounds: { hatch: none } }
