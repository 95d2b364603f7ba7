# Needs your own build of the image, and a secret with ENSPOST_BROKER, ENSPOST_STORE and the AWS_* variables:
#   kubectl create secret generic enspost --from-env-file=enspost.env
# autoscaler.yaml sets the number of replicas.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: enspost-worker
spec:
  selector:
    matchLabels: { app: enspost-worker }
  template:
    metadata:
      labels: { app: enspost-worker }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9090" }
    spec:
      terminationGracePeriodSeconds: 1800 # a worker that is scaled away first finishes its tasks
      automountServiceAccountToken: false
      containers:
        - name: worker
          image: enspost:0.1.0
          command: [enspost-worker, --jobs, "2", --health, "0.0.0.0:9090", --log-format, json]
          envFrom:
            - secretRef: { name: enspost }
          ports:
            - { name: health, containerPort: 9090 }
          livenessProbe:
            httpGet: { path: /healthz, port: health }
          readinessProbe:
            httpGet: { path: /readyz, port: health }
          resources:
            requests: { cpu: "2", memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
