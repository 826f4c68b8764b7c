apiVersion: 1
providers:
  - name: hopshift
    type: file
    options:
      path: /etc/grafana/dashboards
