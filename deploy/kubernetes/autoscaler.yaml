# Scales the workers on the depth of the queues, with KEDA (https://keda.sh).
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: enspost-worker
spec:
  scaleTargetRef: { name: enspost-worker }
  minReplicaCount: 0
  # The queue is never deeper than the coordinator's --in-flight, so raise that with this.
  maxReplicaCount: 50
  pollingInterval: 10
  cooldownPeriod: 300
  triggers:
    - type: rabbitmq
      metadata: { hostFromEnv: ENSPOST_BROKER, queueName: enspost.tasks, mode: QueueLength, value: "8" }
    - type: rabbitmq
      metadata: { hostFromEnv: ENSPOST_BROKER, queueName: enspost.suspects, mode: QueueLength, value: "8" }
