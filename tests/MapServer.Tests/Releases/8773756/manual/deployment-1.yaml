service:
  cors: ['https://*.example.org']       # all origins by default; [] for none
  trustedProxies: [10.0.0.0/8]          # loopback and the private ranges by default
keys:
  staff: ${STAFF_KEY:-replace-this-secret}
layers:
  - { name: earth, source: earth.tif }
  - { name: places, source: places.shz, keys: [staff] }
