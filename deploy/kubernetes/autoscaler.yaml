# Scales the workers on the depth of the queues, with KEDA (https://keda.sh).
# KEDA connects from its own namespace, so ENSPOST_BROKER needs the full host, as in rabbitmq.rivers.svc.cluster.local.
# The last two queues are named after the models of the release, as `enspost-worker` logs them when it connects.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: enspost-worker
spec:
  scaleTargetRef: { name: enspost-worker }
  # A queue looks empty while its last tasks are being computed, so one worker always stays.
  minReplicaCount: 1
  # The queue is never deeper than the coordinator's --in-flight, so raise that with this.
  maxReplicaCount: 50
  pollingInterval: 10
  cooldownPeriod: 300
  triggers:
    - type: rabbitmq
      metadata: { hostFromEnv: ENSPOST_BROKER, queueName: enspost.tasks, mode: QueueLength, value: "8" }
    - type: rabbitmq
      metadata: { hostFromEnv: ENSPOST_BROKER, queueName: enspost.suspects, mode: QueueLength, value: "8" }
    - type: rabbitmq
      metadata: { hostFromEnv: ENSPOST_BROKER, queueName: enspost.tasks.m2-a1-erm3-erh2-best2-r2-c1, mode: QueueLength, value: "8" }
    - type: rabbitmq
      metadata: { hostFromEnv: ENSPOST_BROKER, queueName: enspost.suspects.m2-a1-erm3-erh2-best2-r2-c1, mode: QueueLength, value: "8" }
