"""The reply of ONOS to `GET /onos/v1/links`."""

from typing import Any

from hopshift_client.files.builder import Builder, Direction, Topology
from hopshift_client.files.faults import Fault
from hopshift_client.files.jsondoc import as_object, name_in, objects


def read(document: object) -> Topology:
    top = as_object(document, "top level")
    for other in ("devices", "hosts"):
        if other in top and "links" not in top:
            raise Fault(f"no links: this is ONOS's list of {other}; save /onos/v1/links instead")
    builder = Builder()
    for place, device in objects(top.get("devices"), "devices"):  # present if the user merged two replies
        attributes = {"name": _annotations(device, place).get("name"), "available": device.get("available")}
        builder.add_node(name_in(device, "id", place), attributes, place)
    for place, link in objects(top.get("links"), "links"):
        source, target = (_end(builder, link.get(side), f"{place}.{side}") for side in ("src", "dst"))
        attributes = _annotations(link, place) | {"state": link.get("state")}
        builder.add_link(source, target, attributes, Direction.FORWARD, place)
    return builder.graph()


def _annotations(item: dict[str, Any], place: str) -> dict[str, Any]:
    return as_object(item.get("annotations"), f"{place}.annotations")


def _end(builder: Builder, value: object, place: str) -> str | None:
    point = as_object(value, place)
    if device := name_in(point, "device", place):
        return device
    if host := name_in(point, "host", place):
        builder.add_host(host, place)
    return host
