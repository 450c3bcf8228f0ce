global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

# Give each deployment (the nodes that share one database) a job of its own, named fracopt….
# The dashboard and the alerts count a queue once for each job.
scrape_configs:
  - job_name: fracopt
    static_configs:
      - targets: ["fracopt:8080"]

  - job_name: fracopt-cluster
    dns_sd_configs:
      - names: [fracopt-cluster]
        type: A
        port: 8080
