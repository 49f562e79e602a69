"""Which runs a study has. They are numbered the same way every time, so that it can resume."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.schema.options import carried_options
from tieline.case.validation import problems
from tieline.errors import CaseError
from tieline.formats.cases import READERS, has_days, locate, read_case
from tieline.formats.files import saved_files, told_plainly
from tieline.formats.native import case_hash, hash_in_version_1
from tieline.markets.options import checked_options, market_named, options_of_case
from tieline.studies.days import carries_state, day_count
from tieline.studies.sweeps import Sweep, Value

Cases: TypeAlias = Case | str | os.PathLike[str]
_CLOCK_SETTINGS = ("periods", "period_hours", "start", "time_zone")
MOST_RUNS = 1_000_000


class Source(NamedTuple):
    """One of a study's cases. If it has a `fault`, all its runs fail with that message."""

    name: str
    place: Case | Path
    hash: str
    days: int = 1
    chained: bool = False  # whether each day must wait for the one before
    fault: str = ""
    options: dict[str, Any] | None = None  # those that are taken from the case; None if it carries none


@dataclass(frozen=True)
class Variant:
    """One case at one value of each sweep. Its days are the runs from `first` on."""

    first: int
    source: int
    values: tuple[Value, ...]


class Plan:
    """Every case, at every combination of the swept values, and on each of its days if `days` is true.

    Attributes:
        count: The number of runs.
        prepared: Gives the case and the options for the number of a source and one value of each sweep.
    """

    def __init__(
        self,
        cases: Cases,
        market: str,
        options: dict[str, Any],
        sweeps: Sequence[Sweep],
        days: bool,
        case_options: bool = True,
    ) -> None:
        self.market = market
        self.sweeps = sweeps
        self.by_day = days
        self.options = checked_options(market_named(market), options)
        self._given = options
        self._case_options = case_options
        self.prepared = lru_cache(maxsize=4)(self._prepared)
        found = _find(cases)
        self.sources = [self._source(name, place, alone=len(found) == 1) for name, place in found.items()]
        self.count = sum(each.days for each in self.sources) * prod(len(each.values) for each in sweeps)
        if self.count > MOST_RUNS:
            raise CaseError(f"{self.count:,} runs are too many. A study may have up to {MOST_RUNS:,}.")
        if len({each.name for each in sweeps}) < len(sweeps):
            raise CaseError("One input is swept twice. Join the two lists of values.")
        if days and {each.target for each in sweeps} & {f"settings.{key}" for key in _CLOCK_SETTINGS}:
            raise CaseError("The periods cannot be swept in a study that is cut into days.")

    @property
    def description(self) -> dict[str, Any]:
        """Two plans with the same description have the same runs."""
        carried = {each.name: each.options for each in self.sources if each.options is not None}
        own_options = {"case_options": carried} if carried else {}
        return own_options | {
            "cases": {each.name: each.hash for each in self.sources},
            "market": self.market,
            "options": self.options | {"time_limit": None},  # it may be raised for the runs that ran out
            "sweeps": {each.name: list(each.values) for each in self.sweeps},
            "days": self.by_day,
            "runs": self.count,
        }

    def cases_in_version_1(self) -> dict[str, str]:
        """The hashes that the cases had before the format's version was raised."""
        return {each.name: "" if each.fault else hash_in_version_1(_opened(each.place)) for each in self.sources}

    def variants(self) -> Iterator[Variant]:
        """In the order of their runs."""
        first = 1
        for number, source in enumerate(self.sources):
            for values in product(*(each.values for each in self.sweeps)):
                yield Variant(first, number, values)
                first += source.days

    def _prepared(self, source: int, values: tuple[Value, ...]) -> tuple[Case, dict[str, Any]]:
        case, options = self._varied(_opened(self.sources[source].place), values)
        if self.by_day:
            _require_valid_uncut(case)
        return case, options

    def _varied(self, case: Case, values: Sequence[Value]) -> tuple[Case, dict[str, Any]]:
        options = self.options | self._carried(case)
        for sweep, value in zip(self.sweeps, values, strict=True):
            case, options = sweep.applied(value, case, options)
        return case, checked_options(market_named(self.market), options)

    def _carried(self, case: Case) -> dict[str, Any]:
        if not self._case_options:
            return {}
        return options_of_case(case, market_named(self.market), self._given)

    def _source(self, name: str, place: Case | Path, alone: bool) -> Source:
        """Among several cases, one that is faulty fails only its own runs."""
        try:
            case = _opened(place)
            self._varied(case, [each.values[0] for each in self.sweeps])
            days = day_count(case) if self.by_day else 1
        except CaseError as error:
            if alone:
                raise
            return Source(name, place, "", fault=str(error))
        chained = days > 1 and carries_state(case, self.market)
        # Several cases are read again when their turn comes, so that they need not all be held at once.
        source = Source(name, case if alone else place, case_hash(case), days, chained)
        if not carried_options(case.settings):
            return source
        options = {option: value for option, value in self._carried(case).items() if option != "time_limit"}
        return source._replace(options=options)


def _require_valid_uncut(case: Case) -> None:
    """Cutting would hide some faults. But only a day need be small enough to clear at once."""
    faults = []
    for problem in problems(Columns(case)):
        about_length = problem.table == "settings" and problem.label == "periods"
        if not problem.warning and not about_length:
            faults.append(problem)
    if faults:
        raise CaseError(faults, case.source)


def _opened(place: Case | Path) -> Case:
    return place if isinstance(place, Case) else read_case(place, check=False)


def _find(cases: Cases) -> dict[str, Case | Path]:
    """By name: the one case that is given, or the paths of those in a folder."""
    if isinstance(cases, Case):
        return {cases.name: own_copy(cases)}
    path = locate(cases)
    if _is_case(path) or not path.is_dir():
        case = read_case(path, check=False)
        return {case.name: case}
    with told_plainly("read it", path):
        found = sorted(each for each in path.iterdir() if not each.name.startswith((".", "~$")) and _is_case(each))
    if not found:
        raise CaseError("this folder is no case, and holds none.", str(path))
    return {each.name: each for each in found}


def _is_case(path: Path) -> bool:
    if path.is_dir():
        return has_days(path) or any(each.name.lower() == "buses.csv" for each in saved_files(path))
    return bool(path.suffix) and path.suffix.lower() in READERS
