"""The tap changers of pandapower's transformers."""

import cmath
from math import asin, radians

from tieline.formats.grids.records import SMALLEST, Record


def tap_factor(transformer: Record, side: str) -> complex:
    """The factor by which the tap changers multiply the rated voltage of one side: "hv", "mv" or "lv".

    Its magnitude changes the turns ratio, and its angle is a phase shift.
    """
    factor = _factor_of_changer(transformer, "tap", side) * _factor_of_changer(transformer, "tap2", side)
    if not SMALLEST < abs(factor) < 1 / SMALLEST:
        raise transformer.fault("its tap position gives no usable ratio. Correct tap_pos or tap_step_percent.")
    return factor


def _factor_of_changer(row: Record, changer: str, side: str) -> complex:
    """`changer` is the prefix of the tap changer's columns."""
    if row.text(f"{changer}_side") != side:
        return 1
    if changer == "tap" and row.flag("tap_dependency_table", False):
        return cmath.rect(row.positive("voltage_ratio"), radians(row.number("angle_deg", 0)))
    changer_type = _changer_type(row, changer)
    if not (changer_type and row.text(f"{changer}_pos") and row.text(f"{changer}_neutral")):
        return 1

    steps = row.number(f"{changer}_pos") - row.number(f"{changer}_neutral")
    step_pu = row.number(f"{changer}_step_percent", 0) / 100
    step_angle = radians(row.number(f"{changer}_step_degree", 0))
    added_voltage_pu = steps * step_pu
    if changer_type in ("Ratio", "Symmetrical"):
        return 1 + cmath.rect(added_voltage_pu, step_angle)
    if changer_type != "Ideal" or abs(added_voltage_pu) > 2:
        raise row.fault(f"its tap changer of type '{changer_type:.40}' at step {steps:g} is not understood.")
    # An ideal phase shifter keeps the magnitude. Its step is an angle, or else a chord of the unit circle.
    if step_angle:
        return cmath.rect(1, steps * step_angle)
    return cmath.rect(1, 2 * asin(added_voltage_pu / 2))


def _changer_type(row: Record, changer: str) -> str:
    if f"{changer}_changer_type" in row.cells:
        return row.text(f"{changer}_changer_type")
    is_phase_shifter = row.flag(f"{changer}_phase_shifter", False)  # before version 3
    return "Ideal" if is_phase_shifter else "Ratio"
