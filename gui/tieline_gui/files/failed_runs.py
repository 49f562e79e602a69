"""A run that could not clear, as JSON: its market, its options and each period's shortfall. No Qt here."""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.errors import CannotClearError, CaseError, Obstacle, Shortfall
from tieline.formats.files import read_text
from tieline.formats.native import parse_json
from tieline.markets import MARKETS
from tieline.markets.options import checked_options
from tieline_gui.state.run import Run


def failure_json(run: Run) -> bytes:
    """Return the file's content. The case is not part of it."""
    assert run.failure
    content = {
        "market": run.market,
        "options": run.options,
        "time": run.time.astimezone().isoformat(timespec="seconds"),
        "shortfalls": [asdict(shortfall) for shortfall in run.failure.shortfalls],
        "hints": run.failure.hints,
    }
    return json.dumps(content, ensure_ascii=False, default=float).encode()


def read_failed_run(path: Path, case: Case) -> Run:
    """Read why this case could not clear. Raises CaseError if the file is damaged."""
    require_valid(Columns(case))
    content = parse_json(read_text(path, []), str(path))
    try:
        market = MARKETS[content["market"]]
        shortfalls = [_shortfall(fields) for fields in content["shortfalls"]]
        failure = CannotClearError(shortfalls, [str(hint) for hint in content["hints"]])
        time = datetime.fromisoformat(content["time"]).astimezone()
        run = Run(case, market.name, checked_options(market, content["options"]), failure=failure, time=time)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise CaseError(f"it is damaged ({error}).", str(path)) from None
    if not shortfalls or not all(1 <= shortfall.period <= run.periods for shortfall in shortfalls):
        raise CaseError("it is damaged (its periods are not those of its case).", str(path))
    return run


def _shortfall(fields: dict[str, Any]) -> Shortfall:
    return Shortfall(
        period=int(fields["period"]),
        short={place: float(mw) for place, mw in fields["short"].items()},
        surplus={place: float(mw) for place, mw in fields["surplus"].items()},
        obstacles=[_obstacle(each) for each in fields["obstacles"]],
        reserve=float(fields["reserve"]),
        step=str(fields["step"]),
        hubs=tuple(str(hub) for hub in fields["hubs"]),
        time=str(fields["time"]),
    )


def _obstacle(fields: dict[str, Any]) -> Obstacle:
    return Obstacle(str(fields["kind"]), str(fields["element"]), str(fields["description"]))
