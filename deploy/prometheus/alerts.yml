groups:
  - name: fracopt
    rules:
      - alert: FracoptNodeDown
        expr: up{job=~"fracopt.*"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: FracoptDatabaseUnreachable
        # A node that cannot count the queue reports NaN, the one value that differs from itself.
        expr: fracopt_jobs_queued != fracopt_jobs_queued
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot reach its database."

      - alert: FracoptQueueStalled
        expr: |
          max by (job) (fracopt_jobs_queued) > 0
          and sum by (job) (fracopt_jobs_running) == 0
          and sum by (job) (rate(fracopt_jobs_total[5m])) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Jobs wait and none runs. Check that a node with workers is up.

      - alert: FracoptLongQueueWait
        expr: histogram_quantile(0.95, sum by (job, le) (rate(fracopt_queue_wait_seconds_bucket[10m]))) > 120
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One job in twenty waits over two minutes. Add workers.

      - alert: FracoptRejectingJobs
        expr: sum by (job) (rate(fracopt_jobs_rejected_total{reason="queue_full"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The queue is full and jobs get 429. Add workers or raise --queue-size.

      - alert: FracoptJobsFailing
        expr: |
          sum by (job) (increase(fracopt_jobs_total{status="failed"}[15m])) > 5
          and sum by (job) (rate(fracopt_jobs_total{status="failed"}[15m])) / sum by (job) (rate(fracopt_jobs_total[15m])) > 0.25
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over a quarter of jobs fail. GET /jobs?status=failed has the causes.

      - alert: FracoptWorkersCrashing
        expr: sum by (job) (increase(fracopt_jobs_requeued_total{reason="crash"}[30m])) > 2
        labels: { severity: warning }
        annotations:
          summary: Nodes keep dying with jobs running. Look for out-of-memory kills.

      - alert: FracoptServerErrors
        expr: |
          sum by (job) (rate(fracopt_http_requests_total{code=~"5.."}[5m]))
          / sum by (job) (rate(fracopt_http_requests_total{route!~"/metrics|/healthz|/readyz"}[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Over 5% of requests get a 5xx. A 507 means that the disk is full.
