"""The file types that the Open and Import dialogs offer."""

_NETWORKS = {
    "MATPOWER": ["m"],
    "PSS/E": ["raw", "RAW"],
    "OpenDSS": ["dss", "DSS"],
    "pandapower or PGLib-UC": ["json"],
}


def _filters(title: str, extensions_by_type: dict[str, list[str]]) -> str:
    """All the types together under `title`, then each by itself, and then any file."""
    all_extensions = []
    for extensions in extensions_by_type.values():
        all_extensions += extensions
    filters = []
    for name, extensions in {title: all_extensions, **extensions_by_type}.items():
        patterns = " ".join(f"*.{extension}" for extension in extensions)
        filters.append(f"{name} ({patterns})")
    filters.append("All files (*)")
    return ";;".join(filters)


ANYTHING = _filters(
    "Cases, networks, runs and lessons",
    {"Tieline": ["tieline", "xlsx", "csv", "tielinerun", "tielinelesson"], **_NETWORKS},
)
CASES = _filters("Cases and networks", {"Tieline": ["tieline", "xlsx", "csv"], **_NETWORKS})
NETWORKS = _filters("Networks", _NETWORKS)
TABLES = _filters("Tables", {"CSV": ["csv", "tsv", "txt"], "Workbook": ["xlsx"]})
CSV = "CSV (*.csv *.tsv *.txt);;All files (*)"
RUNS = "Tieline runs (*.tielinerun)"
