services:
  mapserver:
    build: .
    ports: ["8080:8080"]
    # This serves the demo. For a folder of your own:
    # volumes: ["./data:/data:ro"]
    # command: ["serve", "/data"]
