"""Everything the client raises."""


class HopshiftError(Exception):
    """The base of every error that hopshift raises."""


class InvalidRequest(HopshiftError):
    """The request cannot be planned as it stands. The text names the node, link or hop at fault.

    `kind` is the cause as a word for programs: a `ProblemKind` of the proto without its prefix, like "UNKNOWN_NODE".
    """

    def __init__(self, message: str, kind: str = "UNSPECIFIED") -> None:
        super().__init__(message)
        self.kind = kind


class InvalidFile(HopshiftError):
    """A file cannot be read. The text names the file, the place and the cause."""


class ServiceError(HopshiftError):
    """The call failed, after any retries. `code` is the name of the gRPC status, like "UNAVAILABLE"."""

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code
