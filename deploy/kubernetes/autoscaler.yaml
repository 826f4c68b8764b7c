apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: hopshift
  labels:
    app.kubernetes.io/name: hopshift
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: hopshift
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 100 # Of the one core requested: about half of what two workers can do.
  behavior:
    scaleDown:
      # One at a time, so that clients have looked the name up again before the next pod goes.
      policies:
        - { type: Pods, value: 1, periodSeconds: 60 }
