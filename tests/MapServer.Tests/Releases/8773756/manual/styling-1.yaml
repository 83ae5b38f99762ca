layers:
  - name: countries
    source: countries.shz
    style:
      rules:
        - { title: Islands, filter: "name IN ('Iceland', 'Japan')", fill: { color: beige, hatch: { color: tan } } }
        - { title: Others, else: true, fill: beige }
        - { pass: 1, stroke: { color: gray, dash: [4, 2] } }
  - name: places
    source: places.shz
    style:
      rules:
        - maxScale: 5e7
          marker: { shape: circle, size: 3 + sqrt(population) / 500, fill: tomato, stroke: white }
