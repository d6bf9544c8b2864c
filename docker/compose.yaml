# The variables that end in :? have no default. Put them in docker/.env; see docs/operations.md.
name: amagumo

x-portal: &portal
  build: { context: .., dockerfile: docker/Dockerfile }
  restart: unless-stopped
  init: true
  stop_grace_period: 20s
  env_file: production.env
  environment:
    AMAGUMO_SECRET_KEY: ${AMAGUMO_SECRET_KEY:?}
    AMAGUMO_ALLOWED_HOSTS: ${AMAGUMO_HOST_NAME:?}
    AMAGUMO_PUBLIC_URL: https://${AMAGUMO_HOST_NAME:?}
    DATABASE_URL: postgis://amagumo:${POSTGRES_PASSWORD:?}@postgis/amagumo
    AMAGUMO_BROKER_URL: redis://:${REDIS_PASSWORD:?}@redis/0
  volumes:
    - data:/data
    - ${AMAGUMO_INBOX_FOLDER:-inbox}:/inbox:ro
  depends_on:
    postgis: { condition: service_healthy }
    redis: { condition: service_healthy }

# A tick that beat sent and a worker ran shows that both are well.
x-ticking: &ticking
  test: [CMD, python, /usr/local/bin/healthcheck.py, "http://web:8000", worker]
  interval: 1m
  start_period: 3m

services:
  web:
    <<: *portal
    command: [web]
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *portal
    command: [worker]
    healthcheck: *ticking
  beat:
    <<: *portal
    command: [beat]
    healthcheck: *ticking
  postgis:
    image: postgis/postgis:16-3.5
    restart: unless-stopped
    shm_size: 1g
    environment:
      POSTGRES_USER: amagumo
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1, -U, amagumo], interval: 5s, retries: 30 }
  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    user: redis
    # The job table is the truth, so the queue need not outlive a restart.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck: { test: [CMD-SHELL, "redis-cli ping | grep -q PONG"], interval: 5s, retries: 30 }

volumes:
  data:
  database:
  inbox:
