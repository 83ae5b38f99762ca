# Draws tiles into Valkey in four shards. It must run the same image as the servers, or they will not find its tiles.
apiVersion: batch/v1
kind: Job
metadata: { name: mapserver-seed }
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
      volumes: [{ name: config, configMap: { name: mapserver } }]
      containers:
        - name: seed
          image: mapserver:0.1.0
          command: [sh, -c, 'exec /app/mapserver seed /config/mapserver.yaml --layer earth --zoom 0-4 --shard "$(expr "$JOB_COMPLETION_INDEX" + 1)/4"']
          envFrom: [{ secretRef: { name: mapserver, optional: true } }]
          volumeMounts: [{ name: config, mountPath: /config, readOnly: true }]
          resources: { requests: { cpu: "1", memory: 1Gi }, limits: { cpu: "2", memory: 1Gi } }
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
