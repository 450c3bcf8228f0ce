# docker compose up                     fracopt on :8080, Prometheus on :9090, Grafana on :3000
# docker compose --profile cluster up   also an API node on :8081, three workers and PostgreSQL
#
# No service asks for a key, so every port is published on loopback only.
name: fracopt

x-node: &node
  build: .
  restart: unless-stopped
  stop_grace_period: 15s # More than --shutdown-timeout, so that running jobs are handed back.
  cap_drop: [ALL]

x-cluster-settings: &cluster-settings
  FRACOPT_ALLOW_UNAUTHENTICATED: "true"
  FRACOPT_DATABASE_URL: postgres://fracopt:${POSTGRES_PASSWORD:-fracopt}@postgres/fracopt?sslmode=disable
  FRACOPT_BLOB_URL: /blobs

x-cluster-node: &cluster-node
  <<: *node
  profiles: [cluster]
  volumes: [blobs:/blobs]
  depends_on:
    postgres: { condition: service_healthy }
  networks:
    default:
      aliases: [fracopt-cluster] # Prometheus finds every node under this name.

services:
  fracopt:
    <<: *node
    environment:
      FRACOPT_ALLOW_UNAUTHENTICATED: "true"
      FRACOPT_SERVER_NAME: fracopt
    ports: ["127.0.0.1:8080:8080"]
    volumes: [data:/data]

  prometheus:
    image: docker.io/prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: docker.io/grafana/grafana:12.1.0
    restart: unless-stopped
    depends_on: [prometheus]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fracopt.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro

  api:
    <<: *cluster-node
    environment:
      <<: *cluster-settings
      FRACOPT_WORKERS: "0"
      FRACOPT_SERVER_NAME: api
    ports: ["127.0.0.1:8081:8080"]

  worker:
    <<: *cluster-node
    environment:
      <<: *cluster-settings
      FRACOPT_WORKERS: "2"
    deploy:
      replicas: 3

  postgres:
    image: docker.io/library/postgres:17
    profiles: [cluster]
    restart: unless-stopped
    environment:
      POSTGRES_USER: fracopt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-fracopt}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      # Over TCP, because the server that runs during set-up answers on the socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=fracopt]
      interval: 2s
      retries: 30

volumes:
  blobs:
  data:
  postgres:
  prometheus:
