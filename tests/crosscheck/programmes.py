"""The least load that must be shed, by linear programmes."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from tests.crosscheck.hours import Hours


class Programme:
    """Each variable is an array with one entry for each hour, and each constraint holds in every hour."""

    def __init__(self, hours, first_hour=0):
        self.first_hour = first_hour
        self.hours, self.bounds, self.costs, self.entries, self.sides = hours, [], [], [], []

    def variable(self, low=0.0, high=np.inf, cost=0.0):
        self.bounds.append(np.column_stack([np.broadcast_to(bound, self.hours) for bound in (low, high)]))
        self.costs.append(np.full(self.hours, cost))
        return np.arange(self.hours) + self.hours * (len(self.bounds) - 1)

    def equate(self, terms, side):
        """The terms are pairs of a factor and a variable."""
        rows = np.arange(self.hours) + self.hours * len(self.sides)
        self.entries += [(np.broadcast_to(factor, self.hours), rows, variable) for factor, variable in terms]
        self.sides.append(np.broadcast_to(side, self.hours))

    def limit(self, terms, low, high):
        self.equate([*terms, (-1, self.variable(low, high))], 0)

    def solve(self):
        factors, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        costs, sides = np.concatenate(self.costs), np.concatenate(self.sides)
        matrix = coo_array((factors.astype(float), (rows, columns)), shape=(sides.size, costs.size))
        found = linprog(costs, A_eq=matrix, b_eq=sides, bounds=np.vstack(self.bounds))
        assert found.success, found.message
        return found.x


def _imports(programme, system, tie_shares, turn=None):
    """By area, the terms of what the ties bring. `turn` gives the variable by which a phase shift is turned back."""
    terms, flows = [[] for _ in system.names], []
    angles = [programme.variable(-np.inf) for _ in system.names] if system.is_grid else None
    for tie, share in zip(system.ties, tie_shares, strict=True):
        one, other = system.names.index(tie["from"]), system.names.index(tie["to"])
        flow = programme.variable(-share * tie.get("reverse_mw", tie["capacity_mw"]), share * tie["capacity_mw"])
        terms[one].append((-1, flow))
        terms[other].append((1, flow))
        flows.append(flow)
        if system.is_grid:
            # A line that is out binds no angles.
            free = np.where(share > 0, 0, np.inf)
            law, shift = [(tie["x_pu"], flow), (-1, angles[one]), (1, angles[other])], tie.get("shift_degrees", 0)
            shift *= 100 * np.pi / 180
            programme.limit([*law, (-shift, turn())] if shift else law, -free - shift, free - shift)
    for interface in system.keys.get("interfaces", []):
        ends = interface["from"], interface["to"]
        signs = [((tie["from"], tie["to"]) == ends) - ((tie["to"], tie["from"]) == ends) for tie in system.ties]
        backward_mw = interface.get("reverse_mw", interface["capacity_mw"])
        programme.limit(list(zip(signs, flows, strict=True)), -backward_mw, interface["capacity_mw"])
    return terms


def _must_turn_shifts(system, load_mw, supply_mw, tie_shares):
    """By moment: whether no dispatch keeps the lines within their limits at the angles that are set."""
    programme, turns = Programme(load_mw.shape[1]), []

    def turn():
        turns.append(programme.variable(high=1.0, cost=1.0))
        return turns[-1]

    for place, imports in enumerate(_imports(programme, system, tie_shares, turn)):
        programme.limit(imports, -supply_mw[place], load_mw[place])
    return bool(turns) and programme.solve()[np.array(turns)].sum(axis=0) > 1e-7


def least_shed_mw(system, load_mw, supply_mw, tie_shares):
    """By area, for moments that have nothing to do with each other. Between areas, one that helps sheds nothing."""
    may_turn = 1.0 * _must_turn_shifts(system, load_mw, supply_mw, tie_shares)
    programme = Programme(load_mw.shape[1])
    most_mw = load_mw if system.is_grid else (load_mw - supply_mw).clip(0)
    sheds = []
    for place, imports in enumerate(_imports(programme, system, tie_shares, lambda: programme.variable(high=may_turn))):
        # The order decides only among answers that shed as little.
        order = system.areas[place].get("shed_order", 0) / len(system.areas)
        sheds.append(programme.variable(high=most_mw[place], cost=1e4 + order))
        given = programme.variable(high=supply_mw[place])
        programme.equate([(1, sheds[-1]), (1, given), *imports], load_mw[place])
    return programme.solve()[np.array(sheds)]


def _hold(programme, bank, gains, release):
    """Follows the level of a store or a reservoir."""
    level, is_first = programme.variable(high=bank["energy_mwh"]), np.arange(programme.hours) == programme.first_hour
    before = (np.where(is_first, 0, -1), np.roll(level, 1))
    kept = [(-bank.get("efficiency", 1), gain) for gain in gains]
    programme.equate(
        [(1, level), before, (1, release), *kept], is_first * bank["energy_mwh"] * bank.get("initial_share", 1)
    )


def _store(programme, store):
    release = programme.variable(high=store["power_mw"])
    charge = programme.variable(high=store.get("charge_mw", store["power_mw"]))
    _hold(programme, store, [charge], release)
    return [(1, release), (-1, charge)]


def _reservoir(programme, reservoir, plant_mw, inflow_mw):
    river, impounded = programme.variable(), programme.variable()
    release = programme.variable(high=reservoir.get("power_mw", np.inf))
    pumped = programme.variable(high=reservoir.get("pump_mw", 0))
    programme.limit([(1, river), (1, impounded)], 0, inflow_mw)
    programme.limit([(1, river), (1, release)], 0, plant_mw)
    programme.limit([(1, impounded), (1, pumped)], 0, reservoir.get("charge_mw", np.inf))
    _hold(programme, reservoir, [impounded, pumped], release)
    return [(1, river), (1, release), (-1, pumped)]


def _foreseen_mwh(system, net_mw):
    # A pass begins with its first day, and the hours before that come last.
    programme, units = Programme(system.count, system.days()[0][0]), list(system.single_units())
    terms = _imports(programme, system, np.ones(len(system.ties)))
    for store in system.keys.get("stores", []):
        terms[system.area_of(store)] += _store(programme, store)
    for reservoir in system.keys.get("reservoirs", []):
        own = [(row, mw) for row, mw in units if row["name"] in reservoir["units"]]
        units = [(row, mw) for row, mw in units if row["name"] not in reservoir["units"]]
        plant_mw = sum(mw for _, mw in own)
        terms[system.area_of(own[0][0])] += _reservoir(programme, reservoir, plant_mw, system.inflow_mw(reservoir))
    sheds = [programme.variable(high=mw.clip(0), cost=1.0) for mw in net_mw]
    for place, mw in enumerate(net_mw):
        supply_mw = sum(most_mw for row, most_mw in units if system.area_of(row) == place)
        given = programme.variable(high=supply_mw + (-mw).clip(0))
        programme.equate([(1, sheds[place]), (1, given), *terms[place]], mw.clip(0))
    return programme.solve()[np.array(sheds)].sum()


def foreseen_eens_mwh(keys, files):
    """If nothing failed, and the operator knew all the hours to come."""
    system = Hours(keys, files)
    return sum(chance * _foreseen_mwh(system, mw - system.output_mw()) for chance, mw in system.forecasts())
