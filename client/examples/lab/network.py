"""The bridges, their links and the two hosts.

sender - 1 - 2 - 5 - 7 - 8 - 10 - receiver      the current route
         1 - 4 - 6 - 7 - 9 - 10                 the target
         1 - 3 - 5  and  3 - 6                  the detour that leads from one to the other
         1 - 11 - 12 - 7                        a route that no plan reaches one hop at a time
"""

import re
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from .processes import RUN_DIRECTORY, Daemon, run

WIRING: "nx.Graph[int]" = nx.from_dict_of_lists(
    {1: [2, 3, 4, 11], 5: [2, 3, 7], 6: [3, 4, 7], 12: [11, 7], 8: [7, 10], 9: [7, 10]}
)
CURRENT = [1, 2, 5, 7, 8, 10]
TARGET = [1, 4, 6, 7, 9, 10]
HOST_PORT = 100


class Host(NamedTuple):
    name: str
    bridge: int
    ip: str
    mac: str


SENDER = Host("sender", CURRENT[0], "192.0.2.1", "02:00:00:00:00:01")
RECEIVER = Host("receiver", CURRENT[-1], "192.0.2.2", "02:00:00:00:00:02")


class Rule(NamedTuple):
    towards: str
    packets: int


def build(controller: str) -> None:
    """Start Open vSwitch and wire everything up. The bridges forward nothing until the controller gives them rules."""
    if (ipv6 := Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")).exists():
        ipv6.write_text("1")  # Otherwise each interface sends neighbour discovery.
    _start_open_vswitch()
    cables, settings = [], []
    for node in WIRING:
        settings += [
            f"add-br s{node}",
            f"set bridge s{node} datapath_type=netdev protocols=OpenFlow13 fail_mode=secure",
            f"set bridge s{node} other_config:datapath-id={node:016x} other_config:disable-in-band=true",
            f"set-controller s{node} tcp:{controller}",
            *(f"add-port s{node} s{node}-{peer}" for peer in WIRING[node]),
        ]
    # With patch ports the datapath would merge a whole route into one flow. With veth pairs each hop is on its own.
    for a, b in WIRING.edges:
        cables += [f"link add s{a}-{b} type veth peer name s{b}-{a}", f"link set s{a}-{b} up", f"link set s{b}-{a} up"]
    run("ip -batch -", "\n".join(cables))
    for host, peer in ((SENDER, RECEIVER), (RECEIVER, SENDER)):
        port = _add_host(host, peer)
        settings += [f"add-port s{host.bridge} {port}", f"set interface {port} ofport_request={HOST_PORT}"]
    run("ovs-vsctl " + " -- ".join(settings))


def rule_on(node: int) -> Rule | None:
    """The bridge's rule for IPv4, asked of Open vSwitch and not of the controller. Its counter may lag."""
    flows = run(f"ovs-ofctl -O OpenFlow13 --names dump-flows s{node} ip")
    found = re.search(r'n_packets=(\d+),.*output:"?s\d+-(\w+)', flows)
    return Rule(found[2], int(found[1])) if found else None


def rules() -> dict[int, Rule]:
    """Every bridge's rule, with exact counters provided that no packet is in flight."""
    run("ovs-appctl revalidator/purge")
    return {node: rule for node in sorted(WIRING) if (rule := rule_on(node))}


def _start_open_vswitch() -> None:
    run("ovsdb-tool create")
    database = RUN_DIRECTORY / "db.sock"
    Daemon("ovsdb-server", "ovsdb-server", f"--remote=punix:{database}", "-vsyslog:off").wait_until(database.exists)
    run("ovs-vsctl --retry --no-wait init")
    switch = Daemon("ovs-vswitchd", "ovs-vswitchd", "--pidfile", "--disable-system", "-vsyslog:off")
    switch.wait_until(lambda: "connected" in switch.log())


def _add_host(host: Host, peer: Host) -> str:
    port = f"s{host.bridge}-{host.name}"
    run(f"ip netns add {host.name}")
    run(f"ip link add {port} up type veth peer name eth0 address {host.mac} netns {host.name}")
    setup = [
        f"address add {host.ip}/24 dev eth0",
        "link set eth0 up",
        f"neigh add {peer.ip} lladdr {peer.mac} dev eth0",
    ]
    run(f"ip -netns {host.name} -batch -", "\n".join(setup))
    # A veth leaves checksums for hardware to fill in, and the userspace datapath forwards them unfilled.
    run(f"ip netns exec {host.name} ethtool --offload eth0 tx off")
    return port
