# The replicas' shared tile cache. It holds nothing that cannot be drawn again.
apiVersion: apps/v1
kind: Deployment
metadata: { name: mapserver-valkey }
spec:
  selector: { matchLabels: { app: mapserver-valkey } }
  template:
    metadata: { labels: { app: mapserver-valkey } }
    spec:
      securityContext: { runAsNonRoot: true, runAsUser: 999, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: valkey
          image: valkey/valkey:8-alpine
          args: [valkey-server, --save, "", --maxmemory, 768mb, --maxmemory-policy, allkeys-lru]
          ports: [{ containerPort: 6379 }]
          resources: { requests: { cpu: 100m, memory: 1Gi }, limits: { memory: 1Gi } }
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          readinessProbe: { tcpSocket: { port: 6379 } }
---
apiVersion: v1
kind: Service
metadata: { name: mapserver-valkey }
spec:
  selector: { app: mapserver-valkey }
  ports: [{ port: 6379 }]
