# Set RABBITMQ_PASSWORD (letters and digits), S3_ACCESS_KEY and S3_SECRET_KEY, and put your history
# and enspost.toml in ./data. Then:
#   docker compose up -d --scale worker=4
#   docker compose run --rm coordinator
x-enspost: &enspost
  image: enspost
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  depends_on: [rabbitmq, s3]
  environment:
    ENSPOST_BROKER: amqp://enspost:${RABBITMQ_PASSWORD:?set RABBITMQ_PASSWORD}@rabbitmq:5672
    ENSPOST_STORE: s3://enspost/store
    AWS_ENDPOINT_URL: http://s3:7070
    AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:?set S3_ACCESS_KEY}
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:?set S3_SECRET_KEY}

services:
  rabbitmq:
    image: rabbitmq:4.1
    hostname: rabbitmq # names its data folder, so it must not change
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: enspost
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?set RABBITMQ_PASSWORD}
    volumes: ["queues:/var/lib/rabbitmq"]

  s3:
    image: versity/versitygw:latest
    command: ["posix", "/buckets"]
    restart: unless-stopped
    environment:
      ROOT_ACCESS_KEY: ${S3_ACCESS_KEY:?set S3_ACCESS_KEY}
      ROOT_SECRET_KEY: ${S3_SECRET_KEY:?set S3_SECRET_KEY}
    volumes: ["bucket:/buckets/enspost"] # each folder is a bucket
    ports: ["127.0.0.1:7070:7070"]

  worker:
    <<: *enspost
    restart: unless-stopped
    stop_grace_period: 2m

  coordinator:
    <<: *enspost
    profiles: [run]
    command: ["enspost", "run", "history"]
    volumes: ["./data:/data:ro"]

volumes:
  queues:
  bucket:
