"""Read PSS/E RAW files, versions 29 to 35."""

from tieline.formats.psse.importer import read_psse

__all__ = ["read_psse"]
