"""Write the problem behind a result as an LP or MPS file, so that another solver can confirm its total cost."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from tieline.dispatch.progress import Progress, Reporter
from tieline.errors import CaseError
from tieline.formats.files import require_writable, write_file
from tieline.markets import MARKETS
from tieline.markets.definition import Options
from tieline.markets.options import require_model
from tieline.results.result import Result, read_outcome
from tieline.solvers.model_text import lp_text, mps_text
from tieline.solvers.named_problem import NamedProblem
from tieline.version import __version__

_TEXT_BY_SUFFIX: dict[str, Callable[[NamedProblem], str]] = {".lp": lp_text, ".mps": mps_text}


def write_model(result: Result, path: str | PathLike[str], *, progress: Progress | None = None) -> None:
    """Write the final problem of a run of the integrated or commitment market, over all periods and with costs in $.

    The problem is built again from the result's case and options, and solved to find the lazy rows that it needs.

    Args:
        result: A result of either market, without losses.
        path: A file that ends in `.lp` or `.mps`.
        progress: Is called with a stage, the steps done and their total.

    Raises:
        CaseError: The run has no such model, or the path is unfit.
        SolverError: The problem does not give the run's cost. Nothing is then written.

    Example:
        >>> import pathlib, tempfile, tieline
        >>> result = tieline.clear(tieline.read_case("two-generators"), "integrated")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "model.lp")
        ...     tieline.write_model(result, path)
        ...     "flow_limit_max(D,D1_D2,t1)" in path.read_text()
        True
    """
    summary = result.summary
    file = checked_model_file(path, summary["market"], result.options)
    report = Reporter(progress).as_stage("Writing the model")
    report("", 0, 1)
    problem = MARKETS[summary["market"]].final_problem(read_outcome(result), report, result.options)
    heading = (
        f"The {summary['market']} market of the case {result.case.name}, written by Tieline {__version__}.",
        f"Periods: {summary['periods']}, each of {summary['period_hours']:g} h. Costs are in $ and power is in MW.",
        f"The run's total_cost is {summary['total_cost']:.15g} $.",
    )
    problem = replace(problem, remarks=(*heading, *problem.remarks))
    text = _TEXT_BY_SUFFIX[file.suffix.lower()](problem)
    write_file(file, text.encode("ascii"))


def checked_model_file(path: str | PathLike[str], market: str, options: Options) -> Path:
    """The path, once it is sure that such a run has a model and that it can be saved there. Raises CaseError if not."""
    require_model(market, options)
    if not isinstance(path, str | PathLike):
        raise CaseError(f"A model is written to a path that ends in .lp or .mps, not to {path!r}.")
    file = Path(path).expanduser()
    if file.suffix.lower() not in _TEXT_BY_SUFFIX:
        raise CaseError("the name of a model file must end in .lp or .mps.", str(file))
    require_writable(file)
    return file
