# From the project's root: docker build -f deploy/Dockerfile -t enspost .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /source/target/release/enspost /source/target/release/enspost-worker \
     /source/target/release/enspost-adapter /usr/local/bin/
RUN install -d -o 10001 -g 10001 /data
USER 10001:10001
WORKDIR /data
CMD ["enspost-worker"]
