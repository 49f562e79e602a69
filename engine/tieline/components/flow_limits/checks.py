"""The checks of the lines' data and of N-1 security. Their limits are checked with all the declared limits."""

from collections.abc import Iterator

import numpy as np

from tieline.components.flow_limits.mix_checks import mix_is_secure
from tieline.components.flow_limits.security_checks import secure
from tieline.components.flow_limits.stated import stated_penalty_price, stated_reverse_rating
from tieline.network.elements import GRID, ZERO_REACTANCE_PU
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.verification.case_tables import CaseTables, Rows, most_mva, rating_shares
from tieline.results.verification.part import CheckPart, Figure


class FlowLimitChecks(CheckPart):
    """Lines, their ratings and angle limits, planned outages and contingencies."""

    feasibility_position = 40

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The tables `lines` and `outages`."""
        system = outcome.system
        used = system.lines
        line = tables.named("lines", used.name)
        rating_share = np.ones(len(used))
        if len(tables.case.outages):
            rating_share = rating_shares(tables, used.name)
        live = line.as_overridden("in_service") & (rating_share > 0)
        balanced = used.phase == ""
        yield Figure("from_bus", used.name, system.nodes.bus[used.start], line("from_bus"))
        yield Figure("to_bus", used.name, system.nodes.bus[used.end], line("to_bus"))
        yield Figure("state", used.name, system.live, live)
        yield Figure("impedance", used.name, used.r + 1j * used.x, line("r_pu") + 1j * line("x_pu"), balanced)
        yield Figure("tap", used.name, used.tap, line("tap"), balanced)
        yield Figure("phase shift", used.name, np.degrees(used.shift), line("shift_deg"))
        yield from _flow_limits(system, tables, line, rating_share, live)

    def feasibility(self, outcome: Outcome) -> Checks:
        """|flow + LODF * flow of the lost line| <= emergency rating."""
        if not outcome.system.secure:
            return {}
        return {"No line is overloaded after an outage": secure}

    def undeclared_limits(self, mixed: Outcome, reached_in: Outcome | None) -> Iterator[str]:
        """The same, for the certificate of hull prices."""
        if mixed.system.secure:
            yield from mix_is_secure(mixed, reached_in)


def _flow_limits(
    system: System, tables: CaseTables, line: Rows, rating_share: np.ndarray, live: np.ndarray
) -> Iterator[Figure]:
    """An angle limit is a flow limit of base_mva * (angle - shift) / (x * tap). An outage scales only the rating."""
    names = system.lines.name
    on_grid = system.nodes.feeder[system.lines.start] == GRID
    reactance = line("x_pu") * line("tap")
    reactance = np.where(np.abs(reactance) < ZERO_REACTANCE_PU, ZERO_REACTANCE_PU, reactance)
    yield Figure("susceptance", names, system.lines.susceptance, 1 / reactance, on_grid)

    limit_mw = line.as_overridden("limit_mw")
    rating = np.where(on_grid, np.minimum(limit_mw, most_mva(tables, line)), limit_mw)
    rating = rating * np.where(rating_share > 0, rating_share, 1)
    reverse_rating = stated_reverse_rating(tables, line, rating, rating_share)
    penalty_price = stated_penalty_price(tables, line, on_grid)
    yield Figure("penalty price", names, system.lines.penalty_price, penalty_price)
    is_soft = np.isfinite(penalty_price)
    at_angle_min = system.base_mva * np.radians(line("angle_min_deg") - line("shift_deg")) / reactance
    at_angle_max = system.base_mva * np.radians(line("angle_max_deg") - line("shift_deg")) / reactance
    least = np.maximum(np.minimum(at_angle_min, at_angle_max), np.where(is_soft, -np.inf, -reverse_rating))
    most = np.minimum(np.maximum(at_angle_min, at_angle_max), np.where(is_soft, np.inf, rating))

    used_limits = system.by_period(lambda now: now.flow_limits)
    used_rating, used_reverse_rating, used_least, used_most = np.moveaxis(used_limits, -2, 0)
    yield Figure("rating", names, used_rating, rating, live)
    yield Figure("reverse rating", names, used_reverse_rating, reverse_rating, live)
    yield Figure("least flow", names, used_least, least, live & on_grid)
    yield Figure("most flow", names, used_most, most, live & on_grid)


PART = FlowLimitChecks()
