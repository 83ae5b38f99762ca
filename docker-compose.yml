# docker compose up                      the demo, on port 8080
# docker compose --profile cluster up    also three replicas that share Valkey, behind nginx on port 8081
x-server: &server
  build: .
  image: mapserver
  pull_policy: build
  read_only: true
  cap_drop: [ALL]
  mem_limit: 2g
  stop_grace_period: 35s
  # For a folder of your own:
  # volumes: ["./data:/data:ro"]
  # command: ["serve", "/data"]

services:
  mapserver:
    <<: *server
    ports: ["8080:8080"]

  replica:
    <<: *server
    image: mapserver-replica
    profiles: [cluster]
    deploy: { replicas: 3 }
    environment: { MAPSERVER_DEMO_REDIS: "valkey:6379" }

  valkey:
    profiles: [cluster]
    image: valkey/valkey:8-alpine
    command: [valkey-server, --save, "", --maxmemory, 512mb, --maxmemory-policy, allkeys-lru]

  nginx:
    profiles: [cluster]
    image: nginx:stable-alpine
    depends_on: { replica: { condition: service_healthy } }
    volumes: ["./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    ports: ["8081:8081"]
