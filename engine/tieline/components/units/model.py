"""The units in the builder's hooks. Their equations are in `scuc_model`, which the commitment market adds itself."""

from dataclasses import replace

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.network.system import System


class UnitsPart(ModelPart):
    """What the search for a shortage or a surplus must know of units."""

    def forced_output(self, system: System, forced: np.ndarray) -> np.ndarray:
        """Its ramps and minimum times may keep a unit at any output up to p_max."""
        if not isinstance(system, CommittedSystem):
            return forced
        return np.where(system.is_unit, system.resources.p_max, forced)

    def without_costs(self, system: AnySystem) -> AnySystem:
        if not isinstance(system, CommittedSystem):
            return system
        units = system.units
        free = replace(
            units,
            no_load_cost=np.zeros_like(units.no_load_cost),
            startup_cost=np.zeros_like(units.startup_cost),
            shutdown_cost=np.zeros_like(units.shutdown_cost),
        )
        return replace(system, units=free)


PART = UnitsPart()
