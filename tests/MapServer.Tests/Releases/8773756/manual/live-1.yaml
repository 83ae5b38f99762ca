layers:
  - { name: earth, source: earth.tif }
  - name: aircraft
    source: { path: aircraft.geojson, live: true, id: callsign }
    style:
      rules:
        - marker: { shape: arrow, size: 11, fill: yellow, angle: heading, obstacle: true }
          label:
            text: '{callsign}'
            placement: continuous
            size: 10
            color: white
            heading: heading
            disallowedAngle: 50
            minDistance: 8
            maxDistance: 60
            dependent: { text: 'FL{level}', size: 8, color: silver }
