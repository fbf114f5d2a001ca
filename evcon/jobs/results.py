"""Saved results, read back as runs."""

from evcon.files.folder import DataFolder
from evcon.files.kinds import RESULTS, canonical
from evcon.files.results import Answered, decode_result
from evcon.jobs.runs import Run
from evcon.model.errors import EvconError, in_file
from evcon.model.results import Evaluation, Result
from evcon.studies.adequacy.jobs import EVALUATE, SIMULATE, request_of
from evcon.studies.registry import JOBS


def read_result(folder: DataFolder, name: str) -> Result | Answered:
    return decode_result(folder.read(RESULTS, name))


def run_of(result: Result | Answered, name: str) -> Run:
    if not isinstance(result, Answered):
        job, request = (
            JOBS[EVALUATE.command if isinstance(result, Evaluation) else SIMULATE.command],
            request_of(result),
        )
        return Run(job.command, request, result, job.reported(request, result, name), name, is_saved=True)
    with in_file(name):
        if result.command not in JOBS:
            raise EvconError("errors.unknown_job", command=result.command)
        return Run(
            result.command,
            JOBS[result.command].request_for(result.request).of(result.request),
            None,
            result.report,
            name,
            True,
        )


def saved_run(folder: DataFolder, name: str) -> Run:
    return run_of(read_result(folder, name), canonical(name))
