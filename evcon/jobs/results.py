"""Saved results, and their reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evcon.files.folder import DataFolder
from evcon.files.kinds import RESULTS, canonical
from evcon.files.results import decode_result, encode_result
from evcon.model.errors import EvconError
from evcon.model.heading import Heading
from evcon.model.progress import SILENT, Monitor
from evcon.model.report import Report
from evcon.model.results import Evaluation, Result
from evcon.studies.adequacy.comparison import comparison_report
from evcon.studies.adequacy.evaluation import evaluation_report
from evcon.studies.adequacy.simulation import simulation_report


@dataclass(frozen=True)
class Destination:
    """Where a result is to be saved."""

    folder: Path
    name: str
    heading: Heading
    overwrite: bool = False

    def check(self) -> None:
        DataFolder(self.folder).check_writable(RESULTS, self.name, self.overwrite)

    def save(self, result: Result, monitor: Monitor = SILENT) -> str:
        contents = encode_result(result)
        monitor.advance("saving", 0, 1)  # the last chance to cancel
        return DataFolder(self.folder).save(RESULTS, self.name, contents, self.heading, self.overwrite)


def read_result(folder: DataFolder, name: str) -> Result:
    return decode_result(folder.read(RESULTS, name))


def result_report(result: Result, name: str) -> Report:
    return evaluation_report(result, name) if isinstance(result, Evaluation) else simulation_report(result, name)


def saved_report(folder: DataFolder, name: str) -> Report:
    return result_report(read_result(folder, name), canonical(name))


def compare(folder: DataFolder, names: Sequence[str]) -> Report:
    distinct = list(dict.fromkeys(map(canonical, names)))
    if len(distinct) < 2:
        raise EvconError("errors.compare_needs_two")
    return comparison_report({name: read_result(folder, name) for name in distinct})
