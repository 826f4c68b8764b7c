"""The example app as the lab runs it: watched, and for the control run made unsafe."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from hopshift_client import Step

from ..controller import Match, Migrator
from . import network
from .traffic import Traffic

PACKETS_PER_WAIT = 10


class WatchedMigrator(Migrator):
    """Keeps the counter of each rule that it clears, and sees to it that every stage meets traffic."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.traffic: Traffic | None = None
        self.cleared: Counter[int] = Counter()

    def set_rule(self, node: int, match: Match, port: int | None) -> None:
        rule = network.rule_on(node) if port is None else None
        super().set_rule(node, match, port)
        if rule:
            self.cleared[node] += rule.packets

    def drain(self) -> None:
        """The app's own wait, which grows only if the sender has been starved of CPU throughout."""
        assert self.traffic
        enough = self.traffic.sent + PACKETS_PER_WAIT
        super().drain()
        self.traffic.wait_until_sent(enough)


class BreakFirstMigrator(WatchedMigrator):
    """The control: it removes the old rules first, and so loses packets."""

    def apply_round(self, match: Match, steps: Sequence[Step]) -> None:
        changes = [change for step in steps for change in step.rule_changes()]
        self.change(match, changes, "clear")
        self.drain()
        self.change(match, changes, "install")
        self.change(match, changes, "repoint")
        self.drain()
