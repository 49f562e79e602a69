"""One feeder in one period, as a dispatch problem sees it. The feeders component gives it a power flow."""

import numpy as np

from tieline.dispatch.network import Injections, NetworkModel
from tieline.dispatch.submodel import When
from tieline.network.elements import Feeder
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution


class FeederModel(NetworkModel):
    """What LinDistFlow and the SOCP share: the load, the resources' reactive power, and the trade at the substation.

    Attributes:
        feeder: All that its DSO knows.
        export: The column of the MW exported, by stacked copy if there are any.
    """

    def __init__(self, block: pyomo.Block, system: System, feeder: Feeder, period: int) -> None:
        super().__init__(block, system, feeder.network, period)
        self.feeder = feeder
        self._load = np.zeros(len(self.nodes))  # MW by node, without the extra load
        self._reactive_load = np.zeros(len(self.nodes))

    def _add_reactive_output(self, resources: np.ndarray) -> None:
        """q_min <= q <= q_max, for these resources. Any other has a power factor, and so Q = P tan(acos pf)."""
        self._with_q = resources
        own = self.network.resources
        # Set with each period, like p, because a market may have fixed some at 0 since.
        least = own.q_min[:, resources]
        most = own.q_max[:, resources]
        self.variable("q", resources, own.name, bounds=lambda period: (least[period], most[period]))

    def _add_export(self) -> None:
        """-max_import <= export <= max_export. A feeder that stands alone is paid its own price for it."""
        price = self.system.feeders.price[:, [self.feeder.number]]
        self.variable("export", None, bounds=self._export_range, cost=lambda period: -price[period])

    def _export_range(self, period: When) -> tuple[np.ndarray, np.ndarray]:
        least, most = self.feeder.export_range
        return least[period, None], most[period, None]

    def connect(self, grid: NetworkModel) -> None:
        """Inject its export into the grid, unless it stands alone."""
        grid_node = self.system.feeders.grid_node[[self.feeder.number]]
        if grid_node[0] >= 0:
            grid.inject(Injections([self.block.export], grid.network.local(grid_node), np.ones(1)))

    def bind(self, program: BaseProgram) -> None:
        self.export = program.columns(self.block.export)
        self._q = program.columns(self.block.q)
        super().bind(program)

    def free_export(self, price: np.ndarray | float = 0) -> None:
        """Let export move within the substation's limits, paid this price in $/MWh (by stacked copy)."""
        self.program.set_bounds(self.export, *self._export_range(self.period))
        self.program.set_costs(self.export, -np.asarray(price)[..., None])

    def charge_losses(self, price: float) -> None:
        """Put a cost on the MW that lines lose, in $/MWh, if the model has losses."""

    def set_period(self, period: When) -> None:
        loads = self.network.loads
        self._load, self._reactive_load = loads.terminals.spread(loads.p[period], loads.q[period], len(self.nodes))
        super().set_period(period)

    def firm_load(self) -> np.ndarray:
        return self._load

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        super().record_dispatch(solution, outcome)
        resources = self.network.resources
        rows = self.period_rows
        outcome.q[rows, resources.position] = resources.q_per_p * outcome.p[rows, resources.position]
        outcome.q[rows, resources.position[self._with_q]] = solution.values[self._q]
        outcome.export[self.period, self.feeder.number] = solution.values[self.export[..., 0]]

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        super().record_prices(solution, outcome)
        outcome.shadow("exchange")[self.period, self.feeder.number] = -solution.reduced_costs[self.export[..., 0]]

    @staticmethod
    def _per_unit_of_voltage(shadow: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """From the shadow price of squared voltage and its limits: d(v²) = 2 v dv."""
        return shadow * 2 * np.sqrt(np.where((shadow > 0) & np.isfinite(upper), upper, lower))
