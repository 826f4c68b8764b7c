apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: hopshift
  labels:
    app.kubernetes.io/name: hopshift
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: hopshift
