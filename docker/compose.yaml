# On a GPU:     docker compose -f docker/compose.yaml up
# Without one:  docker compose -f docker/compose.yaml up cpu
name: linebrush

x-server: &server
  ports:
    - 127.0.0.1:8750:8750
    - 127.0.0.1:8751:8751
  environment:
    - LINEBRUSH_TOKEN # If it is not set, one is generated and kept in /data/token.
    - LINEBRUSH_ALLOW_HOST=${LINEBRUSH_ALLOW_HOST:-localhost}
  volumes:
    - data:/data
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  cuda:
    <<: *server
    image: linebrush:cuda
    pull_policy: build
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: cuda
      args:
        EXTRA: ${EXTRA:-cuda13}
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]

  cpu:
    <<: *server
    profiles: [cpu]
    image: linebrush:cpu
    pull_policy: build
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: cpu

volumes:
  data:
