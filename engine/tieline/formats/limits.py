"""How large a file may be. Each limit lies well above real use, and is checked before the slow work."""

from tieline.errors import CaseError

MOST_BYTES = 250_000_000  # PGLib's largest grid is 27 MB
MOST_ROWS = 2_000_000
MOST_COLUMNS = 100_000
MOST_CELLS = 50_000_000
MOST_PACKING = 200  # real workbooks unpack to some 10 or 20 times their size


def require_bytes(size: int, source: str, what: str = "it is") -> None:
    """Raise CaseError if a file of this many bytes is too large. `what` begins the message."""
    if size > MOST_BYTES:
        raise CaseError(f"{what} over {MOST_BYTES // 10**6} MB, which is the most that Tieline reads.", source)


def require_table_size(source: str, what: str = "it", *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Raise CaseError if a table has too many rows, columns or cells. `what` names the table in the message."""
    if rows > MOST_ROWS:
        excess = f"{MOST_ROWS:,} rows"
    elif columns > MOST_COLUMNS:
        excess = f"{MOST_COLUMNS:,} columns"
    elif cells > MOST_CELLS:
        excess = f"{MOST_CELLS:,} cells"
    else:
        return
    raise CaseError(
        f"{what} has over {excess}, counting empty ones, which is the most that Tieline reads. "
        "Delete those that are not needed.",
        source,
    )
