"""What the lab says about a migration."""

from collections.abc import Sequence

from .experiment import Outcome
from .network import RECEIVER, Rule


def describe(outcome: Outcome) -> str:
    lines = [f"During the migration: {outcome.during}", f"Afterwards: {outcome.afterwards}", ""]
    lines.append("bridge  packets during  packets afterwards  forwards to")
    for node, packets in outcome.carried.items():
        rule = outcome.rules.get(node)
        lines.append(f"{node:>6}  {packets:>14}  {rule.packets if rule else '-':>18}  {rule.towards if rule else '-'}")
    return "\n".join(lines)


def faults(outcome: Outcome, target: Sequence[int]) -> list[str]:
    """Empty if the flow reached the target unharmed."""
    found = [str(outcome.error)] if outcome.error else []
    for harm in ("lost", "duplicated", "looped"):
        if count := getattr(outcome.during, harm) + getattr(outcome.afterwards, harm):
            found.append(f"{count} packets were {harm}")
    next_hops = [*map(str, target[1:]), RECEIVER.name]
    if outcome.rules != {node: Rule(hop, outcome.afterwards.sent) for node, hop in zip(target, next_hops)}:
        found.append("the rules and their counters do not show the target route alone")
    return found
