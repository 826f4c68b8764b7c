"""The hopshift server, and the engine inside it. Not a public interface: programs use `hopshift_client`."""
