"""The job of analysing a network."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from evcon.model.base import About, Ask
from evcon.model.job import Job, Named, Request
from evcon.studies.network.analysis import analyse
from evcon.studies.network.model import NetworkStudy
from evcon.studies.network.report import network_report


class NetworkRequest(Request):
    study: Annotated[Named[NetworkStudy], Ask("FILE", "network")]
    against: Annotated[Named[NetworkStudy] | None, Ask("--against FILE", "network")] = None
    node: Annotated[str | None, About(term="failing_node"), Ask("--node NAME")] = None

    @classmethod
    def suggestions(cls, name: str, given: Mapping[str, Any]) -> Sequence[str]:
        return given["study"].content.tree().names if name == "node" else ()


NETWORK = Job(
    "network",
    NetworkRequest,
    lambda asked, monitor: analyse(asked.study.content, asked.against.content if asked.against else None, monitor),
    lambda asked, found, _: network_report(
        found, asked.study.name, asked.against.name if asked.against else "", asked.node
    ),
    NetworkStudy,
)
