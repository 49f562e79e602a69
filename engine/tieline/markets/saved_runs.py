"""Open a saved run. The file's format is in `tieline.formats.runs`; the market that it names is looked up here."""

import os

from tieline.formats.runs import read_run
from tieline.markets import market_of_run
from tieline.results.result import MarketResults, Result


def read_result(path: str | os.PathLike[str]) -> Result:
    """Open a saved run. It is verified again, so a file that was altered does not pass as verified.

    Args:
        path: A `.tielinerun` file.

    Returns:
        The result, with the case that it was cleared on.

    Raises:
        CaseError: The file cannot be read, or is not a saved run.

    Example:
        >>> import pathlib, tempfile, tieline
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "monday.tielinerun")
        ...     tieline.write_result(tieline.clear(tieline.read_case("two-generators")), path)
        ...     result = tieline.read_result(path)
        >>> result.verified, round(result.summary["total_cost"], 2)
        (True, 104.0)
    """
    return read_run(path, _results_of)


def _results_of(market: str) -> MarketResults:
    return market_of_run(market).results()
