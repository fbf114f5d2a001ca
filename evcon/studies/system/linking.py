"""The inputs of a job that runs a system: the files that it names."""

from typing import Annotated

from evcon.locale import Message
from evcon.model.base import About, Ask
from evcon.model.generation import Generation
from evcon.model.inflow import Inflow
from evcon.model.job import IN_MEMORY, SERIES, Named, Request
from evcon.model.load import HourlyLoad
from evcon.studies.maintenance.model import MaintenanceStudy
from evcon.studies.system.series import Files


def linked_input(kind: str) -> Ask:
    return Ask("", kind, is_in_form=False, is_linked=True)


class SystemFiles(Request):
    generations: Annotated[
        tuple[Named[Generation], ...], About(term="system_generation"), linked_input("generation")
    ] = ()
    series: Annotated[tuple[Named[HourlyLoad], ...], About(term="system_series"), linked_input(SERIES)] = ()
    inflows: Annotated[tuple[Named[Inflow], ...], About(term="inflow"), linked_input("inflow")] = ()
    plans: Annotated[
        tuple[Named[MaintenanceStudy], ...], About(term="system_maintenance"), linked_input("maintenance")
    ] = ()

    def files(self) -> tuple[Files, list[Message]]:
        """With a note of any that have unsaved changes."""
        inputs = (one for one in self.inputs().values() if one.ask.is_linked)
        linked = [(one.ask.kind or "", named) for one in inputs for named in getattr(self, one.name)]
        unsaved = [named.name for _, named in linked if named.name.endswith(IN_MEMORY)]
        files = {(kind, named.name.removesuffix(IN_MEMORY)): named.content for kind, named in linked}
        return files, [Message("system.note.unsaved", names=unsaved)] if unsaved else []
