"""Clear electricity markets across transmission and distribution.

The names in `__all__` are the public interface, described in docs/python.md. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tieline.errors import CannotClearError, CaseError, SolverError, TielineError, UnverifiedWarning
from tieline.version import __version__

if TYPE_CHECKING:
    from tieline.case.attach import attach_feeder
    from tieline.case.case import Case
    from tieline.case.validation import check_case
    from tieline.components.feeders.balancing import balanced_equivalent
    from tieline.formats.cases import read_case, write_case
    from tieline.formats.exchange import attach_bids
    from tieline.formats.merging import import_tables
    from tieline.formats.runs import write_result
    from tieline.markets.clearing import clear, reprice
    from tieline.markets.interface.prequalification import prequalify
    from tieline.markets.interface.scenarios import generate_scenarios
    from tieline.markets.model_file import write_model
    from tieline.markets.saved_runs import read_result
    from tieline.markets.two_party.market import bid, settle
    from tieline.reports.writing import write_report, write_statement
    from tieline.results.comparison import compare
    from tieline.results.explanation import explain_price
    from tieline.results.grouping import group_results
    from tieline.results.result import Result
    from tieline.studies.running import study

__all__ = [
    "CannotClearError",
    "Case",
    "CaseError",
    "Result",
    "SolverError",
    "TielineError",
    "UnverifiedWarning",
    "__version__",
    "attach_bids",
    "attach_feeder",
    "balanced_equivalent",
    "bid",
    "check_case",
    "clear",
    "compare",
    "explain_price",
    "generate_scenarios",
    "group_results",
    "import_tables",
    "prequalify",
    "read_case",
    "read_result",
    "reprice",
    "settle",
    "study",
    "write_case",
    "write_model",
    "write_report",
    "write_result",
    "write_statement",
]

# Loaded on first use, so that `tieline --help` and the window need not wait for pandas.
_HOMES = {
    "Case": "case.case",
    "Result": "results.result",
    "attach_bids": "formats.exchange",
    "bid": "markets.two_party.market",
    "settle": "markets.two_party.market",
    "attach_feeder": "case.attach",
    "balanced_equivalent": "components.feeders.balancing",
    "check_case": "case.validation",
    "clear": "markets.clearing",
    "compare": "results.comparison",
    "explain_price": "results.explanation",
    "group_results": "results.grouping",
    "import_tables": "formats.merging",
    "generate_scenarios": "markets.interface.scenarios",
    "prequalify": "markets.interface.prequalification",
    "read_case": "formats.cases",
    "read_result": "markets.saved_runs",
    "reprice": "markets.clearing",
    "study": "studies.running",
    "write_case": "formats.cases",
    "write_model": "markets.model_file",
    "write_report": "reports.writing",
    "write_result": "formats.runs",
    "write_statement": "reports.writing",
}


def __getattr__(name: str) -> Any:
    """Import a public name from its module when it is first asked for."""
    if name not in _HOMES:
        raise AttributeError(f"module 'tieline' has no attribute {name!r}")
    module = import_module(f"tieline.{_HOMES[name]}")
    return getattr(module, name)


def __dir__() -> list[str]:
    return __all__
