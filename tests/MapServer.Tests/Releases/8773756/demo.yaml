# yaml-language-server: $schema=../mapserver.schema.json
# What `mapserver serve` shows when it is given nothing else. CREDITS.md says where the data is from.
service:
  title: MapServer demo
  crs: [CRS:84, EPSG:4326, EPSG:3857, EPSG:3035, EPSG:3413, EPSG:3031, EPSG:3832, EPSG:8857]
cache: { redis: '${MAPSERVER_DEMO_REDIS:-}' }
layers:
  - name: earth
    title: Blue Marble
    abstract: The Earth's surface in true colour, by NASA's Earth Observatory.
    source: earth.tif
  - name: relief
    title: Shaded relief
    abstract: Heights and depths in metres, from NOAA's ETOPO5.
    source: elevation.tif
    style:
      ramp: { -7000: '#3d6c9e', -3000: '#86b5d9', -1: '#d3e9f5', 0: '#8fb98a', 500: '#cdd6a0', 1500: '#e3cb96', 3500: '#b9987a', 5500: '#f7f5f2' }
      hillshade: { exaggeration: 15 }
  - name: atlas
    title: Atlas
    attribution: { title: Natural Earth, url: 'https://www.naturalearthdata.com/' }
    layers:
      - name: sea
        title: Sea
        source: world.geojson
        queryable: false
        style: { rules: [{ fill: '#cfe3f0' }] }
      - name: countries
        title: Countries
        source: countries.shz
        style:
          rules:
            - title: Countries
              fill: "recode(tint, 0, '#f6efda', 1, '#e4edd2', 2, '#f6e3d2', 3, '#ebe4ea', 4, '#f3f0c8', '#deebdf')"
              stroke: { color: '#a99fa8', width: 0.8 }
            # A name shows once its country is large enough, and grows with it.
            - filter: size * 1e7 / scale() > 1 OR scale() < 2e7 AND size > 0.4 OR scale() < 6e6
              label:
                text: '{upper(name)}'
                size: min(17, 8.5 + size * 1.2e7 / scale() / 1.3)
                color: '#75607a'
                halo: { color: '#ffffffa0', width: 1.5 }
                letterSpacing: 1
                maxWidth: 110
                padding: 3
                priority: 1 / (size + 0.1) - 1
      - name: rivers
        title: Rivers
        source: rivers.shz
        maxScale: 1e8
        style:
          rules:
            - title: Rivers
              filter: rank < 3 + 2.2 * log(7e7 / scale()) / log(2)
              stroke: { color: '#8fb8dc', width: 'max(0.7, min(2, 1.6 - rank / 7 + 2e6 / scale()))' }
            - filter: rank < 1 + 2.2 * log(7e7 / scale()) / log(2)
              label: { text: '{name}', size: 11, italic: true, color: '#3f76a8', halo: '#ffffffc0', align: above, gap: 260, letterSpacing: 0.5, priority: rank + 2 }
      - name: places
        title: Cities
        source: places.shz
        maxScale: 2e8
        style:
          rules:
            - title: Capitals
              filter: capital = 1 AND rank < 2.2 * log(2.4e8 / scale()) / log(2)
              marker: { size: 6, fill: '#b5372b', stroke: white, declutter: true }
              label: { text: '{name}', size: 11.5, bold: true, color: '#33302e', halo: { color: '#ffffffd0', width: 1.5 }, padding: 2, distance: 0, maxWidth: 110, priority: 'if(scale() < 5e7, -1.5, 0) + rank / 3 - population / 1e9' }
            - title: Other cities
              filter: capital = 0 AND rank < 1.9 * log(2e8 / scale()) / log(2)
              marker: { size: 'categorize(population, 3.5, 1e6, 5)', fill: '#4a4643', stroke: { color: white, width: 0.7 }, declutter: true }
              label: { text: '{name}', size: 'categorize(population, 10, 1e6, 11.5)', color: '#33302e', halo: { color: '#ffffffd0', width: 1.5 }, padding: 3, distance: 0.5, maxWidth: 110, priority: rank + 1 - population / 1e9 }
  - name: wind
    title: Monthly winds of 1982
    source: wind/wind_{time}.tif
    styles:
      barbs: { icons: { type: barb, u: u, v: v, spacing: 40, size: 24 } }
      arrows: { icons: { type: arrow, u: u, v: v, spacing: 24, fullSpeed: 10, ramp: viridis } }
  - name: aircraft
    title: Aircraft
    abstract: Made-up flights. They move while tools/aircraft writes the file that MAPSERVER_DEMO_AIRCRAFT names.
    source: { path: '${MAPSERVER_DEMO_AIRCRAFT:-aircraft.geojson}', live: true, bounds: [-16, 34, 44, 63] }
    style:
      rules:
        - marker: { shape: arrow, size: 11, fill: '#c2301c', stroke: { color: white, width: 0.6 }, angle: heading, obstacle: true }
          label:
            text: '{callsign}'
            placement: continuous
            size: 10
            bold: true
            color: '#14306b'
            halo: '#ffffffd0'
            priority: -10
            leader: { color: '#14306b90', width: 0.8 }
            heading: heading
            disallowedAngle: 50
            minDistance: 8
            maxDistance: 60
            dependent: { text: 'FL{level}', size: 8, color: '#3d5590', halo: '#ffffffd0' }
