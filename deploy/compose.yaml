# Set RABBITMQ_PASSWORD (letters and digits), S3_ACCESS_KEY and S3_SECRET_KEY (8 or more characters),
# and put your history and enspost.toml in ./data. Then:
#   docker compose up -d --scale worker=4
#   docker compose run --rm coordinator
x-enspost: &enspost
  image: enspost
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  depends_on:
    rabbitmq: { condition: service_started }
    s3: { condition: service_healthy }
  environment:
    ENSPOST_BROKER: amqp://enspost:${RABBITMQ_PASSWORD:?set RABBITMQ_PASSWORD}@rabbitmq:5672
    ENSPOST_STORE: s3://enspost/store
    AWS_ENDPOINT_URL: http://s3:7070
    AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:?set S3_ACCESS_KEY}
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:?set S3_SECRET_KEY}

services:
  rabbitmq:
    image: rabbitmq:4.2
    hostname: rabbitmq # names its data folder, so it must not change
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: enspost
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?set RABBITMQ_PASSWORD}
    volumes: ["queues:/var/lib/rabbitmq"]

  s3:
    # The tests' version, from MinIO's own registry. Try any other server with `enspost doctor`.
    image: quay.io/minio/minio:RELEASE.2025-01-20T14-49-07Z
    entrypoint: ["sh", "-c", "mkdir -p /buckets/enspost && exec minio server --address :7070 /buckets"]
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "curl", "--fail", "http://localhost:7070/minio/health/ready"]
      interval: 5s
    environment:
      MINIO_ROOT_USER: ${S3_ACCESS_KEY:?set S3_ACCESS_KEY}
      MINIO_ROOT_PASSWORD: ${S3_SECRET_KEY:?set S3_SECRET_KEY}
    volumes: ["objects:/buckets"]
    ports: ["127.0.0.1:7070:7070"]

  worker:
    <<: *enspost
    restart: unless-stopped
    stop_grace_period: 30m

  coordinator:
    <<: *enspost
    profiles: [run]
    command: ["enspost", "run", "history"]
    volumes: ["./data:/data:ro"]

volumes:
  queues:
  objects:
