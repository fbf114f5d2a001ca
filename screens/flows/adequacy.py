"""EVALUACIÓN, and the studies that are built on it."""

from dataclasses import replace
from functools import partial

from evcon.documents.types import GENERATION, LOAD
from evcon.engine.evaluation import STAGES
from evcon.files.kinds import RESULTS
from evcon.jobs import results, tasks
from evcon.jobs.chain import Chained
from evcon.jobs.questions import QUESTIONS
from evcon.locale import Doubt, Message
from evcon.model.case import Case, Sampling, Storage, parse_storage, storage_doubt
from evcon.model.errors import EvconError
from evcon.model.load import HourlyLoad, with_day_start
from evcon.model.report import Report

from ..pages.form import Answers, Form, Question
from ..pages.running import Running
from ..shell.director import Director
from ..shell.page import say
from .output import pager_for, show_result
from .prompts import Reconsider, existing_document, existing_name, fill_in, new_name, optional, run_job, value_of

_MOST_COMPARED = 6


def system_questions(ui: Director) -> list[Question]:
    return [
        existing_document(ui, GENERATION, "generation", say("ask.generation")),
        existing_document(ui, LOAD, "load", say("ask.load")),
    ]


def _series(ui: Director, name: str) -> HourlyLoad:
    series = LOAD.read(ui.folder, name)
    if not isinstance(series, HourlyLoad):
        raise EvconError("errors.not_hourly", column="load_mw").at(file=name)
    return series


def _load_changes(ui: Director, uncertainty: bool = True) -> list[Question]:
    def several(text: str) -> list[HourlyLoad]:
        return [_series(ui, name) for name in ([text] if ui.folder.holds(LOAD.kind, text) else text.split(";"))]

    subtract = replace(existing_name(ui, LOAD.kind, "subtract", say("ask.subtract")), parse=several)
    values = [value_of(QUESTIONS[name], extra=True) for name in ("peak_mw", "uncertainty_percent")[: 1 + uncertainty]]
    return [*values, optional(subtract, say("ask.subtract_hint")), value_of(QUESTIONS["day_start"], extra=True)]


async def _case(ui: Director, answers: Answers) -> Case:
    (generation, generation_name), (load, load_name) = answers["generation"], answers["load"]
    chosen = {name: answers[name] for name in Case.model_fields if name in answers}
    chosen |= {"generation": generation, "load": with_day_start(load, answers["day_start"])}
    case = Case.of(chosen | {"generation_name": generation_name, "load_name": load_name})
    if not await ui.despite(case.warnings):
        raise Reconsider
    return case


def _destination(ui: Director, target: tuple[str, bool]) -> results.Destination:
    return results.Destination(ui.folder.path, target[0], ui.signature, target[1])


async def evaluate(ui: Director) -> None:
    title = Message("menus.evaluation.label")

    async def run(answers: Answers) -> None:
        job = Chained(tasks.evaluate_and_save, await _case(ui, answers), _destination(ui, answers["target"]))
        screen = Running(say("path", first=title, second=answers["target"][0]), job, STAGES)
        async with ui.opened(screen):
            await ui.answer(screen)
            name = screen.outcome.result()
            report = await ui.work(results.saved_report, ui.folder, name)
            screen.conclude(report.parts[report.summary])
            ui.announce(Message("common.saved", name=name))
            wants_report = await ui.answer(screen)
        if wants_report:
            await ui.ask(pager_for(ui, report))

    factor = value_of(QUESTIONS["factor"], 0.0)
    questions = [
        *system_questions(ui),
        new_name(ui, RESULTS, say("ask.result")),
        replace(factor, label=say("ask.factor")),
        *_load_changes(ui),
    ]
    await fill_in(ui, Form(title, "evaluation", questions), run)


async def compare(ui: Director) -> None:
    questions = [
        existing_name(ui, RESULTS, str(number), say("ask.compared", number=number))
        for number in range(1, _MOST_COMPARED + 1)
    ]
    questions[2:] = [
        replace(question, when_blank="finish", hint=say("ask.compared_hint")) for question in questions[2:]
    ]

    async def run(answers: Answers) -> Report:
        return await ui.work(results.compare, ui.folder, [answers[name] for name in sorted(answers) if answers[name]])

    await show_result(ui, await fill_in(ui, Form(Message("menus.compare.label"), "compare", questions), run))


async def credit(ui: Director) -> None:
    title = Message("menus.credit.label")
    units = optional(
        existing_document(ui, GENERATION, "units", say("ask.added_units")), say("ask.added_units_hint"), extra=False
    )
    series = replace(
        existing_name(ui, LOAD.kind, "series", say("ask.added_series")),
        parse=lambda name: (_series(ui, name), name.upper()),
    )

    async def run(answers: Answers) -> Report:
        if bool(answers["units"]) == bool(answers["series"]):
            raise EvconError("screens.ask.one_addition")
        return await run_job(
            ui,
            title,
            tasks.credit,
            await _case(ui, answers),
            *(answers["units"] or answers["series"]),
            answers["metric"],
        )

    added = [units, optional(series, say("ask.added_series_hint"), extra=False), value_of(QUESTIONS["metric"], "lole")]
    await show_result(
        ui, await fill_in(ui, Form(title, "credit", [*system_questions(ui), *added, *_load_changes(ui)]), run)
    )


async def capability(ui: Director) -> None:
    title = Message("menus.capability.label")

    async def run(answers: Answers) -> Report:
        return await run_job(ui, title, tasks.capability, await _case(ui, answers), answers["lole_days"])

    questions = [*system_questions(ui), value_of(QUESTIONS["lole_days"], 0.1), *_load_changes(ui)]
    await show_result(ui, await fill_in(ui, Form(title, "capability", questions), run))


def _stores(text: str) -> list[Storage]:
    return [parse_storage(one.strip()) for one in text.split(";") if one.strip()]


def _stores_doubt(text: str) -> Doubt | None:
    return next(filter(None, (storage_doubt(one) for one in text.split(";") if one.strip())), None)


async def simulate(ui: Director) -> None:
    title = Message("menus.simulate.label")

    async def run(answers: Answers) -> Report:
        sampling = Sampling.of({name: answers[name] for name in Sampling.model_fields})
        report = await run_job(
            ui, title, tasks.simulate, await _case(ui, answers), sampling, _destination(ui, answers["target"])
        )
        ui.announce(Message("common.saved", name=answers["target"][0]))
        return report

    extra = partial(value_of, extra=True)
    questions = [
        *system_questions(ui),
        new_name(ui, RESULTS, say("ask.result")),
        value_of(QUESTIONS["years"], 20_000),
        Question("storage", say("ask.storage"), say("ask.storage_hint"), parse=_stores, doubt=_stores_doubt),
        *(extra(QUESTIONS[name]) for name in ("precision_percent", "seed")),
        *_load_changes(ui, uncertainty=False),
        extra(QUESTIONS["workers"]),
        Question("scheduler", say("ask.scheduler"), say("ask.scheduler_hint"), extra=True),
    ]
    await show_result(ui, await fill_in(ui, Form(title, "simulate", questions), run))
