services:
  sojourn:
    build: .
    image: sojourn:1.3.0
    init: true
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 130s  # longer than the deadline on work in flight
    environment:
      SOJOURN_API_KEYS: ${SOJOURN_API_KEYS:-}
      SOJOURN_QUOTE_KEYS: ${SOJOURN_QUOTE_KEYS:-}
      SOJOURN_PARTNERS_FILE: ${SOJOURN_PARTNERS_FILE:-}  # as /tariffs/private/partners.json
      SOJOURN_QUOTE_DAYS: ${SOJOURN_QUOTE_DAYS:-0}
      SOJOURN_TIME_ZONE: ${SOJOURN_TIME_ZONE:-Africa/Nairobi}
      SOJOURN_SIGNING_KEY: ${SOJOURN_SIGNING_KEY:-}
      SOJOURN_CORS_ORIGINS: ${SOJOURN_CORS_ORIGINS:-}
      SOJOURN_ROOT_PATH: ${SOJOURN_ROOT_PATH:-}
    volumes:
      - type: bind
        source: ${SOJOURN_TARIFFS_DIR:-./examples/tariffs}
        target: /tariffs
        read_only: true
    deploy:
      replicas: 2
      resources:
        limits:
          memory: 4g

  nginx:
    image: nginxinc/nginx-unprivileged:stable-alpine
    restart: unless-stopped
    read_only: true
    tmpfs: ["/tmp:size=1g,mode=1777"]  # uploads wait here, in memory; when it is full, they get 503
    stop_signal: SIGQUIT  # finish the requests in flight
    stop_grace_period: 135s  # longer than proxy_read_timeout
    cap_drop: [ALL]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      sojourn:
        condition: service_healthy
