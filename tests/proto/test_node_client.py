"""A client in another language needs only the proto file."""

import json
import subprocess
from pathlib import Path

from tests.support.servers import PATIENCE, program, require

NODE = Path(__file__).with_name("node")
PROTO = Path(__file__).parents[2] / "proto/hopshift/v1/planner.proto"
SQUARE = {"topology": {"nodes": ["a", "b", "c", "d"], "linkFrom": [0, 1, 0, 3], "linkTo": [1, 2, 3, 2]}}


def ask(server, current, target):
    require((NODE / "node_modules").is_dir(), "run 'npm install --no-package-lock' in tests/proto/node")
    request = json.dumps({"network": SQUARE, "flow": {"current": current, "target": target}})
    command = [program("node"), NODE / "plan.js", PROTO, server.address, request]
    return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE).stdout)


def test_it_gets_a_plan(server):
    plan = ask(server, ["a", "b", "c"], ["a", "d", "c"])["plan"]
    assert plan["verdict"] == "VERDICT_REROUTABLE"
    assert plan["steps"] == [{"previousHop": "a", "removed": ["b"], "added": ["d"], "nextHop": "c", "round": 1}]


def test_it_can_read_a_refusal(server):
    error = ask(server, ["a", "z"], ["a", "d"])
    assert error == {"code": "INVALID_ARGUMENT", "message": "node 'z' of the current route is not in the topology"}
