"""Logs as one JSON object to a line, in which a caller's text can only ever be a string."""

import json
import logging
from datetime import UTC, datetime

_logger = logging.getLogger("hopshift")
_logger.addHandler(logging.NullHandler())


def log(level: int, event: str, **fields: object) -> None:
    _logger.log(level, event, extra={"fields": fields})


def is_logged(level: int) -> bool:
    return _logger.isEnabledFor(level)


def log_to_standard_error(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.getLogger().addHandler(handler)
    _logger.setLevel(level.upper())


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        entry = {"time": time, "level": record.levelname.lower(), "event": record.getMessage()}
        if record.exc_info:
            entry["trace"] = self.formatException(record.exc_info)
        return json.dumps(entry | getattr(record, "fields", {}))
