decorations:
  - northArrow
  - legend
  - { type: scaleBar, units: metric, position: bottomLeft }  # or imperial, nautical
  - { text: Heights from ETOPO5, size: 10 }                  # or image: logo.svg
layers:
  - { name: relief, source: elevation.tif, style: { ramp: { -6000: navy, -1: lightblue, 0: darkseagreen, 2000: tan, 5000: white } } }
