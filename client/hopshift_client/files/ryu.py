"""The reply of Ryu or os-ken to `GET /v1.0/topology/links`."""

import re

from hopshift_client.files.builder import Builder, Direction, Topology
from hopshift_client.files.faults import Fault
from hopshift_client.files.jsondoc import as_object, describe, objects

_DPID = re.compile(r"(0x)?[0-9a-f]{1,16}", re.IGNORECASE)


def read(document: object) -> Topology:
    builder = Builder()
    for place, link in objects(document, "links"):
        if "src" not in link and ("ports" in link or "mac" in link):
            kind = "switches" if "ports" in link else "hosts"
            raise Fault(f"no links: this is a list of {kind}; save /v1.0/topology/links instead")
        source, target = (_switch(builder, link.pop(side, None), f"{place}.{side}") for side in ("src", "dst"))
        builder.add_link(source, target, link, Direction.FORWARD, place)
    return builder.graph()


def _switch(builder: Builder, port: object, place: str) -> str | None:
    """The id of a port's switch, in 16 hexadecimal digits. Its label is the same number in decimal."""
    dpid = as_object(port, place).get("dpid")
    if dpid is None:
        return None
    if isinstance(dpid, str) and _DPID.fullmatch(dpid.strip()):
        number = int(dpid, 16)
    elif type(dpid) is int and 0 <= dpid < 2**64:
        number = dpid
    else:
        raise Fault(f"a dpid has up to 16 hexadecimal digits, but this one is {describe(dpid)}", place)
    switch = f"{number:016x}"
    if switch not in builder:
        builder.add_node(switch, {"label": number}, place)
    return switch
