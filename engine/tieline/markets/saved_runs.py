"""Open a saved run. The file's format is in `tieline.formats.runs`; the market that it names is looked up here."""

import os

from tieline.formats.runs import read_run
from tieline.markets import market_of_run
from tieline.results.result import MarketResults, Result


def read_result(path: str | os.PathLike[str]) -> Result:
    """Open a .tielinerun file. It is verified again, so a file that was altered does not pass as verified."""
    return read_run(path, _results_of)


def _results_of(market: str) -> MarketResults:
    return market_of_run(market).results()
