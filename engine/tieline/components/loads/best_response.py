"""What each firm load would do at an outcome's prices."""

import numpy as np

from tieline.results.outcome import Outcome


def best_load_profits(outcome: Outcome) -> np.ndarray:
    """In $ by load. One that may be shed would go without whenever the price is above the value of lost load."""
    system = outcome.system
    loads = system.loads
    price, reactive_price = outcome.prices_for(loads)
    bill = np.nan_to_num(price) * loads.p + reactive_price * loads.q
    saving = np.maximum(outcome.effective_price(loads) - system.voll, 0) * loads.sheddable
    return system.hours * (saving - bill).sum(axis=0)
