"""How large a file may be. Each limit lies well above real use, and is checked before the slow work."""

from tieline.errors import CaseError

MOST_BYTES = 250_000_000  # PGLib's largest grid is 27 MB
MOST_ROWS = 2_000_000
MOST_COLUMNS = 100_000
MOST_CELLS = 50_000_000
MOST_PACKING = 200  # real workbooks unpack to some 10 or 20 times their size


def require_bytes(size: int, source: str, what: str = "it is") -> None:
    if size > MOST_BYTES:
        raise CaseError(f"{what} over {MOST_BYTES // 10**6} MB, which is the most that Tieline reads.", source)


def require_table_size(source: str, what: str = "it", *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    sizes = ("rows", rows, MOST_ROWS), ("columns", columns, MOST_COLUMNS), ("cells", cells, MOST_CELLS)
    for noun, size, most in sizes:
        if size > most:
            raise CaseError(
                f"{what} has over {most:,} {noun}, counting empty ones, which is the most that Tieline reads. "
                "Delete those that are not needed.",
                source,
            )
