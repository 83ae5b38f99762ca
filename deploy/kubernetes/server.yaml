# Replace the image with the one that you built from the Dockerfile, and mount your data beside the configuration.
apiVersion: v1
kind: ConfigMap
metadata: { name: mapserver }
data:
  mapserver.yaml: |
    cache: { redis: 'mapserver-valkey:6379' }
    layers:
      - { name: earth, source: /app/demo/earth.tif }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: mapserver }
spec:
  selector: { matchLabels: { app: mapserver } }
  template:
    metadata:
      labels: { app: mapserver }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "8080" }
    spec:
      terminationGracePeriodSeconds: 45
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
      volumes: [{ name: config, configMap: { name: mapserver } }]
      containers:
        - name: mapserver
          image: mapserver:0.1.0
          args: [serve, /config/mapserver.yaml]
          envFrom: [{ secretRef: { name: mapserver, optional: true } }]
          ports: [{ name: http, containerPort: 8080 }]
          # Not with subPath, which would hide edits from the server.
          volumeMounts: [{ name: config, mountPath: /config, readOnly: true }]
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          startupProbe: { httpGet: { path: /health/ready, port: http }, periodSeconds: 2, failureThreshold: 150 }
          readinessProbe: { httpGet: { path: /health/ready, port: http }, timeoutSeconds: 2 }
          livenessProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 5 }
          # Requests keep coming until every node has dropped the endpoint.
          lifecycle: { preStop: { exec: { command: [sleep, "5"] } } }
---
apiVersion: v1
kind: Service
metadata: { name: mapserver }
spec:
  selector: { app: mapserver }
  ports: [{ name: http, port: 80, targetPort: http }]
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: { name: mapserver }
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: mapserver }
  minReplicas: 2
  maxReplicas: 10
  metrics: [{ type: Resource, resource: { name: cpu, target: { type: Utilization, averageUtilization: 80 } } }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: mapserver }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: mapserver } }
