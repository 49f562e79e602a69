"""OpenDSS scripts, read as stand-alone feeders."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tieline.case.case import Case


def read_opendss(path: Path) -> "Case":
    """The master file of an OpenDSS model, as a case of one unbalanced feeder."""
    # Imported late: the engine's process loads this package too, and starts faster without pandas.
    from tieline.formats.opendss.circuit import solved_circuit
    from tieline.formats.opendss.importer import as_case

    return as_case(solved_circuit(path), path)
