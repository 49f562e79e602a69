"""The units' costs and limits, worked out again from the case's columns."""

from collections.abc import Iterator

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.network.output_limits import ROUNDING_MW
from tieline.results.verification.case_tables import CaseTables, Rows
from tieline.results.verification.part import Figure, StatedOffers


def switch_off_unavailable(system: CommittedSystem, offers: StatedOffers) -> None:
    """A unit that has less available than its minimum has no range of output."""
    is_short = system.is_unit & (offers.below_least > ROUNDING_MW)
    offers.least[is_short] = 0
    offers.most[is_short] = 0


def unit_figures(system: CommittedSystem, tables: CaseTables) -> Iterator[Figure]:
    """Those that may differ by period."""
    used = system.units
    names = system.unit_names
    unit = tables.named("commitment", names)
    resource = tables.named("resources", names)

    # The range of output has been compared with the case's, so a minimum that it lacks has been switched off.
    has_minimum = (resource.by_period("p_min_mw") > 0) & (resource.profile("min_profile") > 0)
    lost_minimum = has_minimum & (system.resources.p_min[:, used.position] == 0)
    in_service = resource.by_period("in_service")
    unavailable = lost_minimum | ~in_service
    yield Figure("availability", names, used.unavailable, unavailable)
    yield Figure("must_run", names, used.must_run, unit.by_period("must_run") & ~unavailable)

    fixed_cost = in_service * resource.by_period("fixed_cost") * resource.profile("fixed_cost_profile")
    yield Figure("no-load cost", names, used.no_load_cost, unit.by_period("no_load_cost") + fixed_cost)
    yield Figure("start-up cost", names, used.startup_cost[:, 0], unit.by_period("startup_cost"))
    yield Figure("shut-down cost", names, used.shutdown_cost, unit.by_period("shutdown_cost"))
    yield from _ramp_figures(system, tables, unit, resource)


def _ramp_figures(system: CommittedSystem, tables: CaseTables, unit: Rows, resource: Rows) -> Iterator[Figure]:
    """The table `commitment` wins over `resources`. A limit above the unit's highest output is no limit."""
    used = system.units
    names = system.unit_names
    stated_p = np.where(unit.blank("initial_p_mw"), resource("initial_p_mw"), unit("initial_p_mw"))
    initial_p = np.where(unit("initial_on") & ~np.isnan(stated_p), stated_p, 0)
    yield Figure("initial output", names, used.initial_p, initial_p)

    highest_p = np.vstack([system.resources.p_max[:, used.position], initial_p]).max(axis=0)
    is_free = (tables.periods == 1)[:, None] & np.isnan(stated_p)
    for column, ramp in (("ramp_up_mw", used.ramp_up), ("ramp_down_mw", used.ramp_down)):
        fallback = np.where(is_free, np.inf, resource.by_period(column))
        is_blank = unit.blank(column) & ~_overridden(tables, column, names)
        mw_per_hour = np.where(is_blank, fallback, unit.by_period(column))
        yield Figure(column, names, ramp, np.minimum(mw_per_hour * system.hours, highest_p))


def _overridden(tables: CaseTables, column: str, names: np.ndarray) -> np.ndarray:
    """By period and unit, whether an override gives this column of the table `commitment`."""
    overridden = np.zeros((len(tables.periods), len(names)), dtype=bool)
    override = tables.overrides_of("commitment", column)
    for name, first, last in zip(override("element"), override("first_period"), override("last_period"), strict=True):
        during = (tables.periods >= first) & ~(tables.periods > last)
        overridden[np.ix_(during, names == name)] = True
    return overridden
