# One recalibration. The claim enspost-data holds history/ and enspost.toml.
# Each `kubectl create -f coordinator.yaml` starts a new one; `apply` would find the last, and do nothing.
apiVersion: batch/v1
kind: Job
metadata:
  generateName: enspost-run-
spec:
  backoffLimit: 3 # a new attempt computes only what is left
  ttlSecondsAfterFinished: 604800
  podFailurePolicy: # wrong usage, and a location that the gate held back, would be the same again
    rules:
      - action: FailJob
        onExitCodes: { containerName: coordinator, operator: In, values: [2, 3] }
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      containers:
        - name: coordinator
          image: enspost:0.1.0
          command: [enspost, run, history, --gate, --in-flight, "600", --wait-limit, "1800", --log-format, json]
          envFrom:
            - secretRef: { name: enspost }
          volumeMounts:
            - { name: data, mountPath: /data, readOnly: true }
          resources:
            requests: { cpu: "2", memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: enspost-data, readOnly: true }
