# Untested: it was written where no container engine runs. See docs/operations.md.
x-rescind: &rescind
  build: .
  init: true
  restart: unless-stopped
  env_file: .env # any other setting
  environment:
    RESCIND_DATABASE_URL: postgres://rescind:${POSTGRES_PASSWORD:?}@postgres/rescind
    RESCIND_BROKER_URL: redis://redis:6379/0
    RESCIND_SECRET_KEY: ${RESCIND_SECRET_KEY:?}
    RESCIND_PUBLIC_URL: ${RESCIND_PUBLIC_URL:?}
  volumes: ["data:/data"] # shared, since the journal is in it

services:
  web:
    <<: *rescind
    command: [serve, --host, 0.0.0.0, --workers, "2", --no-worker]
    ports: ["127.0.0.1:8000:8000"] # for a TLS proxy on this host
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 60s
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_started }

  worker:
    <<: *rescind
    command: [worker]
    depends_on:
      web: { condition: service_healthy } # which has migrated

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: rescind
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rescind]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""] # it only wakes workers, so there is nothing to keep

volumes:
  data:
  postgres:
