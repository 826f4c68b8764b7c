"""Move live traffic across Open vSwitch bridges with the example controller. Needs root.

Exits 0 if the flow reached the target unharmed, 1 if not, and 2 if the lab cannot run or the target is invalid.
"""

import argparse
import sys
from importlib.util import find_spec

from .isolation import isolate
from .network import CURRENT, TARGET
from .processes import LabError


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m client.examples.lab", description=__doc__)
    parser.add_argument("--target", nargs="+", type=int, default=TARGET, metavar="BRIDGE", help="default %(default)s")
    parser.add_argument("--break-first", action="store_true", help="remove old rules first, to see packets lost")
    args = parser.parse_args()
    try:
        if not find_spec("os_ken"):
            raise LabError("os-ken is missing; install it with: pip install 'os-ken>=5,<6'")
        isolate()
        return run(args.target, args.break_first)
    except LabError as error:
        print(f"The lab cannot run: {error}", file=sys.stderr)
        return 2


def run(target: list[int], break_first: bool) -> int:
    # Imported late: os-ken may be missing, and the process outside the namespaces needs none of this.
    from hopshift_client import Client, HopshiftError

    from ..controller import MigrationError
    from . import experiment, report
    from .migrators import BreakFirstMigrator, WatchedMigrator

    try:
        app = experiment.start(BreakFirstMigrator if break_first else WatchedMigrator)
        graph = app.topology().to_undirected()
        print(f"LLDP found {len(graph)} bridges and {graph.number_of_edges()} links.")
        print("Current:", *CURRENT)
        print("Target: ", *target)
        with Client(experiment.PLANNER) as client:
            plan = app.plan(client, CURRENT, target)
    except HopshiftError as error:
        raise LabError(str(error)) from error
    except MigrationError as error:
        print(f"FAILED: {error}")
        return 1
    print(f"\n{plan}\n")
    outcome = experiment.migrate(app, plan)
    faults = report.faults(outcome, target)
    print(report.describe(outcome), end="\n\n")
    print(f"FAILED: {'; '.join(faults)}" if faults else "OK: the flow is on the target route, unharmed.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
