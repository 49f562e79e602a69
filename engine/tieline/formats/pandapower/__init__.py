"""Read pandapower's JSON files without pandapower, whose loader imports whatever classes a file names."""

from tieline.formats.pandapower.importer import read_pandapower
from tieline.formats.pandapower.network import is_pandapower

__all__ = ["is_pandapower", "read_pandapower"]
