layers:
  - name: countries
    source: countries.shz
    style:
      rules:
        - { title: Large, filter: size > 12, fill: '#e8c98f' }
        - { title: Others, else: true, fill: '#f3ecd8' }
        - { pass: 1, stroke: { color: '#8a8070', width: 0.6 } }
