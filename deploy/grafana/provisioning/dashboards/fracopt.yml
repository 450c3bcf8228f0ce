apiVersion: 1
providers:
  - name: fracopt
    type: file
    options:
      path: /etc/grafana/dashboards
