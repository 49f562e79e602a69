"""The prices between which the bid curve of a feeder with losses is traced, and what a reader is told of that."""

from tieline.results.outcome import Outcome

LOWEST_TRACED_PRICE = -0.1  # $/MWh
HIGHEST_TRACED_PRICE = 1e4


def shedding_price(voll: float) -> float:
    """The $/MWh at which a DSO is taken to shed all that it can. A curve reaches that far, by one chord if need be."""
    return 2 * voll


def smooth_curve_note(outcome: Outcome) -> str:
    """How near the smooth bid curves are to the true cost, and over what range."""
    accuracy = (
        f"lie within {outcome.curve_error:.2g} $/h of the true cost, "
        "and were refined around each award until its price was exact."
    )
    if not outcome.conic_feeders:
        return f"Quadratic offers make a bid curve smooth. The curves {accuracy}"
    note = (
        f"Losses make a bid curve smooth. At prices from {LOWEST_TRACED_PRICE:g} to {HIGHEST_TRACED_PRICE:,.0f} $/MWh, "
        f"the curves {accuracy}"
    )
    highest = shedding_price(outcome.system.voll)
    if highest > HIGHEST_TRACED_PRICE:
        note += (
            f" From there to {highest:,.0f} $/MWh, where load is shed, a single chord stands for each curve, "
            "and may lie further above the true cost."
        )
    return note
