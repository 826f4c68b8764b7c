"""An os-ken OpenFlow 1.3 app that moves a flow to another route, as hopshift plans it. Copy it and adapt it.

Nodes are datapath ids. A flow is a dict of OFPMatch fields, and has one rule on each switch of its route.
"""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeAlias

import networkx as nx
from os_ken import cfg
from os_ken.app.ofctl import api as ofctl
from os_ken.app.ofctl.exception import InvalidDatapath, OFError
from os_ken.base.app_manager import AppManager, OSKenApp
from os_ken.lib import hub
from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser
from os_ken.topology import api as discovery
from os_ken.topology.switches import PortDataState

from hopshift_client import Client, Plan, RuleChange, Step, Verdict

Match: TypeAlias = Mapping[str, Any]
PRIORITY = 100


class MigrationError(Exception):
    """The migration stopped, and changed nothing after the fault that the text names."""


class Migrator(OSKenApp):  # type: ignore[misc]
    """Its methods block, so call them from a thread of your own and never from an event handler."""

    OFP_VERSIONS = (ofp.OFP_VERSION,)
    drain_seconds = 0.5
    """Must cover both the time that a switch takes to refresh its cached flows and a packet's time in flight."""

    @classmethod
    def listen(cls, host: str = "127.0.0.1", port: int = 6653) -> Self:
        """Start os-ken with link discovery and this app. Call it once; os-ken runs until the process ends."""
        _repair_discovery()
        cfg.CONF.set_override("observe_links", True)
        cfg.CONF.set_override("ofp_listen_host", host)
        cfg.CONF.set_override("ofp_tcp_listen_port", port)
        # ofctl has no timeout. Echoes disconnect a silent switch, which ends the wait for its barrier.
        cfg.CONF.set_override("echo_request_interval", 1)
        cfg.CONF.set_override("maximum_unreplied_echo_requests", 15)
        manager = AppManager.get_instance()
        manager.load_apps(["os_ken.controller.ofp_handler", "os_ken.topology.switches", "os_ken.app.ofctl.service"])
        app: Self = manager.instantiate(cls)
        # os-ken cannot stop its threads. Started from a daemon thread they are daemons too, so the process can exit.
        starter = threading.Thread(target=manager.instantiate_apps, daemon=True)
        starter.start()
        starter.join()
        return app

    def topology(self) -> "nx.DiGraph[int]":
        """The links that LLDP has crossed, each direction with the `port` that it leaves by."""
        links = list(discovery.get_all_link(self))
        return nx.DiGraph([(link.src.dpid, link.dst.dpid, {"port": link.src.port_no}) for link in links])

    def plan(self, client: Client, current: Sequence[int], target: Sequence[int], **options: Any) -> Plan:
        """A plan that can be applied. `options` are those of `Client.plan`."""
        plan = client.plan(self.topology(), current, target, **options)
        if plan.verdict is not Verdict.REROUTABLE or plan.steps_omitted:
            raise MigrationError(f"no rule was changed, because hopshift gave no steps. {plan}")
        return plan

    def apply(self, match: Match, plan: Plan) -> None:
        for number, steps in enumerate(plan.rounds(), 1):
            try:
                self.apply_round(match, steps)
            except MigrationError as error:
                raise MigrationError(f"stopped in round {number}: {error}") from error

    def apply_round(self, match: Match, steps: Sequence[Step]) -> None:
        """Make before break. The steps of a round are independent, so they share the two waits."""
        changes = [change for step in steps for change in step.rule_changes()]
        self.change(match, changes, "install")
        self.drain()  # A barrier covers the flow table, but Open vSwitch's datapath cache may still drop the flow.
        self.change(match, changes, "repoint")
        self.drain()  # Stale cache entries and packets in flight still need the old rules.
        self.change(match, changes, "clear")

    def change(self, match: Match, changes: Sequence[RuleChange], action: str) -> None:
        """Make those of the changes that have this action, in order."""
        graph = self.topology()
        for _, node, next_hop in (change for change in changes if change.action == action):
            if action == "clear":
                self.set_rule(node, match, None)
            elif graph.has_edge(node, next_hop):
                self.set_rule(node, match, graph[node][next_hop]["port"])
            else:
                raise MigrationError(f"the link from switch {node} to switch {next_hop} is gone")

    def drain(self) -> None:
        time.sleep(self.drain_seconds)

    def set_rule(self, node: int, match: Match, port: int | None) -> None:
        """Forward the flow out of `port`, or with None remove its rule. Returns once a barrier confirms it."""
        datapath = ofctl.get_datapath(self, node)
        if datapath is None:
            raise MigrationError(f"switch {node} is not connected")
        if port is None:
            effect = {"command": ofp.OFPFC_DELETE_STRICT, "out_port": ofp.OFPP_ANY, "out_group": ofp.OFPG_ANY}
        else:  # Adding replaces a rule of the same match and priority in one go, and keeps its counters.
            actions = [parser.OFPActionDecNwTtl(), parser.OFPActionOutput(port)]
            instructions = [parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, actions)]
            effect = {"command": ofp.OFPFC_ADD, "instructions": instructions}
        try:  # send_msg follows the message with a barrier, and waits for the reply.
            ofctl.send_msg(
                self, parser.OFPFlowMod(datapath, priority=PRIORITY, match=parser.OFPMatch(**match), **effect)
            )
        except OFError as error:
            cause = ofp.ofp_error_code_to_str(error.result[0].type, error.result[0].code)
            raise MigrationError(f"switch {node} refused a rule: {cause}") from error
        except InvalidDatapath as error:
            raise MigrationError(f"switch {node} disconnected before it confirmed a rule") from error


def _repair_discovery() -> None:
    """In os-ken 5.0 an Event never times out, so LLDP is not repeated, and two threads share an unlocked port list."""
    hub.Event = threading.Event
    lock = threading.RLock()

    def locked(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any) -> Any:
            with lock:
                return method(*args)

        return call

    for name in ("add_port", "del_port", "items", "lldp_sent", "move_front", "set_down"):
        setattr(PortDataState, name, locked(getattr(PortDataState, name)))
