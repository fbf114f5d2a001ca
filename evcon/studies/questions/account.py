"""What the report of any question says of the system that it was asked about."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from evcon.engine.model.system import PowerSystem
from evcon.locale import Message, Words
from evcon.model.results import Capability, Credit, MarginalCredit
from evcon.studies.adequacy.common import case_notes, load_changes, store_note
from evcon.studies.system.report import limit_notes, system_notes

R = TypeVar("R", Credit, MarginalCredit, Capability)


@dataclass(frozen=True)
class Account:
    system: PowerSystem
    name: str | None
    """Of its document; None for a generation and a load."""
    notes: list[Message]


@dataclass(frozen=True)
class Answer(Generic[R]):
    found: R
    account: Account

    @property
    def seed(self) -> int | None:
        return self.found.seed

    def notes(self, *meaning: Words) -> list[Words]:
        """The warnings, what the figures mean, how they were found, and of what."""
        system: PowerSystem = self.account.system
        found: Credit | MarginalCredit | Capability = self.found
        notes: list[Words] = [*load_changes(system.listed_case), *found.warnings, *meaning]
        if found.seed is not None:
            notes.append(Message("questions.sampled", seed=found.seed))
        if self.account.name is None:
            return [*notes, *case_notes(system.case, found.coarse_step_mw), *map(store_note, system.stores)]
        return [*notes, *self.account.notes, *system_notes(system), *limit_notes(system, found.coarse_step_mw)]

    def titled(self, title: Message) -> Message:
        return Message("common.named", kind=title, name=self.account.name) if self.account.name else title
