apiVersion: v1
kind: Service
metadata:
  name: hopshift
  labels:
    app.kubernetes.io/name: hopshift
spec:
  # Headless: the name gives every ready pod's address, and clients take them in turn. Behind one virtual address, a
  # client would send all its calls down one connection to one pod.
  clusterIP: None
  selector:
    app.kubernetes.io/name: hopshift
  ports:
    - { name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc }
    - { name: metrics, port: 9464, targetPort: metrics }
