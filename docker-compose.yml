# See docs/cluster.md. The four secrets have no defaults: put them in .env, as letters and digits.
name: shoetree

x-shoetree: &shoetree
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

x-settings: &settings
  SHOETREE_DATABASE_URL: postgresql://shoetree:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/shoetree
  SHOETREE_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  SHOETREE_CONTACT: ${SHOETREE_CONTACT:-}

x-checks: &checks
  interval: 15s
  timeout: 20s
  retries: 5
  start_period: 90s

services:
  web:
    <<: *shoetree
    command: [shoetree, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      SHOETREE_SEARCH_URL: &search http://elastic:${ELASTIC_PASSWORD:?set it in .env}@elasticsearch:9200
      SHOETREE_TOKEN: ${SHOETREE_TOKEN:?set it in .env}
      SHOETREE_ALLOWED_HOSTS: ${SHOETREE_ALLOWED_HOSTS:-}
    ports: ["${WEB_ADDRESS:-127.0.0.1:8000}:8000"]
    volumes: ["views:/data"]
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]

  # While it is down, the web service indexes. They share the views, so neither makes them again.
  indexer:
    <<: *shoetree
    command: [shoetree, index, --follow]
    environment:
      <<: *settings
      SHOETREE_SEARCH_URL: *search
    volumes: ["views:/data"]
    healthcheck:
      <<: *checks
      test: [CMD, shoetree, index, --check]

  worker:
    <<: *shoetree
    command: [shoetree, worker]
    environment: *settings
    stop_grace_period: 1m
    healthcheck:
      <<: *checks
      test: [CMD, shoetree, worker, --check]

  scheduler:
    <<: *shoetree
    command: [shoetree, scheduler]
    environment: *settings
    healthcheck:
      <<: *checks
      test: [CMD, shoetree, scheduler, --check]

  postgres:
    image: postgres:15-bookworm
    user: postgres
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: shoetree
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["record:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checks
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, shoetree]

  # It has no volume, because the record knows what is still to do.
  redis:
    image: redis:7-bookworm
    user: redis
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

  elasticsearch:
    image: elasticsearch:8.19.4
    user: "1000:0"
    restart: unless-stopped
    environment:
      discovery.type: single-node
      xpack.security.enabled: "true"
      xpack.security.http.ssl.enabled: "false"
      ES_JAVA_OPTS: -Xms1g -Xmx1g
      ELASTIC_PASSWORD: ${ELASTIC_PASSWORD:?set it in .env}
    volumes: ["text:/usr/share/elasticsearch/data"]
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, 'curl -fsS -u "elastic:$$ELASTIC_PASSWORD" http://127.0.0.1:9200/_cluster/health']

volumes:
  record:
  text:
  views:
