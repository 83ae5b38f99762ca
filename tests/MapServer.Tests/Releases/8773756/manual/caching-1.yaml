cache:
  responses: 256MB
  redis: ${REDIS:-}            # host:6379, or redis://user:password@host:6379/0; rediss:// for TLS
  redisLifetime: 7d
admin: { token: '${ADMIN_TOKEN:-}' }
layers:
  - name: earth
    source: { path: earth.tif, refresh: 60s, serveStale: true }
    maxAge: 1d                 # for clients; else the source's refresh
    cache: true
