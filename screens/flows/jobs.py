"""Any job: its form, its run in the child process, and its report."""

from typing import Any

from evcon.files.kinds import RESULTS
from evcon.jobs.chain import Chained
from evcon.jobs.runs import Destination, Run, perform
from evcon.locale import Message
from evcon.model.job import Job, Request
from evcon.studies.adequacy.jobs import EVALUATE

from ..pages.form import Answers
from ..pages.running import Running
from ..shell.director import Director
from ..shell.page import say
from .asking import ask_request
from .output import pager_for
from .prompts import new_name


async def ask_and_run(ui: Director, job: Job[Any, Any], **given: object) -> Run | None:
    async def run(request: Request, answers: Answers) -> Run:
        target = answers.get("target")
        destination = target and Destination(ui.folder.path, target[0], ui.signature, target[1])
        screen = Running(job.title, Chained(perform, job.command, request, destination or "", False), job.stages)
        await ui.ask(screen)
        done: Run = screen.outcome.result()
        if done.is_saved:
            ui.announce(Message("common.saved", name=done.name))
        return done

    name = [new_name(ui, RESULTS, say("ask.result"))] if job.is_named else []
    return await ask_request(ui, job.title, job.topic, job.request, given, run, name)


async def run_job(ui: Director, job: Job[Any, Any] = EVALUATE, **given: object) -> Run | None:
    if run := await ask_and_run(ui, job, **given):
        await ui.ask(pager_for(ui, run.report, run.report.summary))
    return run
