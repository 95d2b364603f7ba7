# One recalibration. The claim enspost-data holds history/ and enspost.toml.
apiVersion: batch/v1
kind: Job
metadata:
  name: enspost-run
spec:
  backoffLimit: 3 # a new attempt computes only what is left
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      containers:
        - name: coordinator
          image: enspost:0.1.0
          command: [enspost, run, history, --in-flight, "600", --log-format, json]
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
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: enspost-data, readOnly: true }
