"""Read one day of the RTS-GMLC source tables."""

from tieline.formats.rts_gmlc.importer import read_rts_gmlc
from tieline.formats.rts_gmlc.series import days
from tieline.formats.rts_gmlc.tables import is_rts_gmlc

__all__ = ["days", "is_rts_gmlc", "read_rts_gmlc"]
