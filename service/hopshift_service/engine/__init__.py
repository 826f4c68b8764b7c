"""Decides reroutings and finds their steps, after P. Bonsma, "Rerouting shortest paths in planar graphs".

Start at `planner.plan`. Nodes are integers throughout; names appear only in `topology` and in sentences. Nothing here
knows of gRPC, protobuf or Prometheus, or does any I/O.
"""
