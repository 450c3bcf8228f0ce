# promtool test rules alerts_test.yml
# Each case lists all that fires, so an alert that fires wrongly fails it too.
rule_files: [alerts.yml]

tests:
  - name: a busy, healthy cluster
    interval: 1m
    input_series:
      - { series: 'up{job="fracopt", instance="api"}', values: 1x30 }
      - { series: 'up{job="another-service", instance="other"}', values: 0x30 }
      - { series: 'fracopt_jobs_queued{job="fracopt", instance="api"}', values: 9x30 }
      - { series: 'fracopt_jobs_running{job="fracopt", instance="api"}', values: 0x30 }
      - { series: 'fracopt_jobs_running{job="fracopt", instance="worker"}', values: 2x30 }
      - { series: 'fracopt_jobs_total{job="fracopt", status="succeeded"}', values: 0+10x30 }
      - { series: 'fracopt_jobs_total{job="fracopt", status="failed"}', values: 0+1x30 }
      - { series: 'fracopt_jobs_rejected_total{job="fracopt", reason="owner_limit"}', values: 0+5x30 }
      - { series: 'fracopt_jobs_requeued_total{job="fracopt", reason="shutdown"}', values: 0+1x30 }
      - { series: 'fracopt_queue_wait_seconds_bucket{job="fracopt", le="60"}', values: 0+11x30 }
      - { series: 'fracopt_queue_wait_seconds_bucket{job="fracopt", le="+Inf"}', values: 0+11x30 }
      - { series: 'fracopt_http_requests_total{job="fracopt", route="/jobs", code="202"}', values: 0+100x30 }
      - { series: 'fracopt_http_requests_total{job="fracopt", route="/jobs", code="503"}', values: 0+1x30 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 30m, exp_samples: [] }

  - name: nodes that are down, cut off or idle
    interval: 1m
    input_series:
      - { series: 'up{job="fracopt", instance="worker"}', values: 0x30 }
      - { series: 'fracopt_jobs_queued{job="fracopt", instance="cut-off"}', values: NaN+0x30 }
      - { series: 'fracopt_jobs_queued{job="fracopt", instance="api"}', values: 9x30 }
      - { series: 'fracopt_jobs_running{job="fracopt", instance="api"}', values: 0x30 }
      - { series: 'fracopt_jobs_total{job="fracopt", status="succeeded"}', values: 7x30 }
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - { labels: '{alertname="FracoptNodeDown"}', value: 1 }
          - { labels: '{alertname="FracoptDatabaseUnreachable"}', value: 1 }
          - { labels: '{alertname="FracoptQueueStalled"}', value: 1 }

  - name: an overloaded cluster
    interval: 1m
    input_series:
      - { series: 'fracopt_jobs_total{job="fracopt", status="succeeded"}', values: 0+2x30 }
      - { series: 'fracopt_jobs_total{job="fracopt", status="failed"}', values: 0+1x30 }
      - { series: 'fracopt_jobs_rejected_total{job="fracopt", reason="queue_full"}', values: 0+5x30 }
      - { series: 'fracopt_jobs_requeued_total{job="fracopt", reason="crash"}', values: 0+1x30 }
      - { series: 'fracopt_queue_wait_seconds_bucket{job="fracopt", le="120"}', values: 0+1x30 }
      - { series: 'fracopt_queue_wait_seconds_bucket{job="fracopt", le="300"}', values: 0+3x30 }
      - { series: 'fracopt_queue_wait_seconds_bucket{job="fracopt", le="+Inf"}', values: 0+3x30 }
      - { series: 'fracopt_http_requests_total{job="fracopt", route="/metrics", code="200"}', values: 0+500x30 }
      - { series: 'fracopt_http_requests_total{job="fracopt", route="/jobs", code="202"}', values: 0+10x30 }
      - { series: 'fracopt_http_requests_total{job="fracopt", route="/jobs", code="507"}', values: 0+1x30 }
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - { labels: '{alertname="FracoptLongQueueWait"}', value: 1 }
          - { labels: '{alertname="FracoptRejectingJobs"}', value: 1 }
          - { labels: '{alertname="FracoptJobsFailing"}', value: 1 }
          - { labels: '{alertname="FracoptWorkersCrashing"}', value: 1 }
          - { labels: '{alertname="FracoptServerErrors"}', value: 1 }
