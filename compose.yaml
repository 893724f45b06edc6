# A cluster: two replicas behind nginx on 127.0.0.1:8000, two workers, Redis and PostgreSQL. See docs/deployment.md.
name: grg

x-grg: &grg
  build: .
  init: true
  restart: unless-stopped
  # Longer than GRG_SHUTDOWN_GRACE_SECONDS, so that running jobs are requeued before Docker kills.
  stop_grace_period: 20s
  environment:
    GRG_API_KEYS: ${GRG_API_KEYS:-}
    GRG_BROKER_URL: redis://redis:6379/0
    GRG_DATABASE_URL: postgresql://grg:${POSTGRES_PASSWORD:?choose a password of letters and digits}@postgres/grg
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *grg
    command: [serve]
    deploy:
      replicas: 2
      resources:
        limits:
          cpus: "1"

  worker:
    <<: *grg
    command: [worker]
    # The image's check asks the HTTP service, which a worker does not run.
    healthcheck:
      disable: true
    deploy:
      replicas: 2
      resources:
        limits:
          cpus: "2"

  proxy:
    image: nginx:1.28-alpine
    restart: unless-stopped
    ports:
      - 127.0.0.1:8000:8000
    configs:
      - source: proxy
        target: /etc/nginx/conf.d/default.conf
    depends_on:
      - api

  postgres:
    image: postgres:15-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: grg
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - jobs:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=grg]
      interval: 2s
      retries: 30

  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    # Redis holds nothing that PostgreSQL cannot replace.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

configs:
  proxy:
    content: |
      resolver 127.0.0.11 valid=5s;
      # A streamed solve can be cancelled only on the replica that runs it. All else is spread evenly.
      map $$uri $$affinity {
        ~^/v1/solve/ $$remote_addr;
        default $$request_id;
      }
      upstream replicas {
        zone replicas 64k;
        hash $$affinity consistent;
        server api:8000 resolve;
      }
      server {
        listen 8000;
        access_log off;
        client_max_body_size 0;
        location / {
          proxy_pass http://replicas;
          proxy_http_version 1.1;
          proxy_set_header Host $$http_host;
          proxy_request_buffering off;
          proxy_read_timeout 1h;
        }
      }

volumes:
  jobs:
