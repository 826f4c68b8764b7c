"""A worker process: it turns the bytes of one request at a time into the bytes of a reply. It does not load gRPC."""
