"""Three kinds of system, by how they are solved."""

from tests.crosscheck.systems import BANKS, FAILURES, random_system

CHANCE = (*FAILURES, "uncertainty")
KINDS = {
    "exact": ([], [*BANKS, "grid"], lambda system: len(system.rows("areas")) <= 2),
    "firm": ([], [*CHANCE, "grid"], lambda system: system.has(*BANKS)),
    "sampled": (["unit_outages"], ["rare_outages"], lambda _: True),
}
"""What each has, lacks and meets. The first two have no sampling error, so laws hold to rounding."""


def drawn(seed, kind, having=(), lacking=(), where=lambda _: True):
    has, lacks, meets = KINDS[kind]
    return random_system(seed, [*having, *has], [*lacking, *lacks], lambda system: meets(system) and where(system))
