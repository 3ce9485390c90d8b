# Settings come from the file .env beside this one: see docs/installation.md. No password has a default.
name: heatbilling

x-heatbilling: &heatbilling
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 40s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env
  environment:
    DATABASE_URL: postgresql://heatbilling:${POSTGRES_PASSWORD:?set it in .env}@postgres/heatbilling
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis/0
    SITE_URL: ${SITE_URL:?set it in .env}
  volumes: ["home:/data"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

x-heartbeat: &heartbeat
  interval: 2m
  timeout: 30s
  start_period: 3m

services:
  web:
    <<: *heatbilling
    command: [heatbilling, serve, --only, web, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health/')"]
      interval: 30s
      timeout: 10s
      start_period: 2m

  billing:
    <<: *heatbilling
    command: [heatbilling, serve, --only, billing]
    healthcheck:
      <<: *heartbeat
      test: [CMD, heatbilling, check_queue, billing]

  pdf:
    <<: *heatbilling
    command: [heatbilling, serve, --only, pdf]
    healthcheck:
      <<: *heartbeat
      test: [CMD, heatbilling, check_queue, pdf]

  beat:
    <<: *heatbilling
    command: [heatbilling, serve, --only, beat]
    healthcheck:
      <<: *heartbeat
      test: [CMD, heatbilling, check_queue, billing]

  postgres:
    image: postgres:17-bookworm
    restart: unless-stopped
    user: postgres
    shm_size: 256mb
    # Failed statements and their details hold personal data.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: heatbilling
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, heatbilling]
      interval: 5s
      retries: 12

  # It keeps nothing: runs are recorded in the database, and resume by themselves.
  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    user: redis
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 12

volumes:
  home:
  database:
