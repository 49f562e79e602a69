"""The names of a RAW file's areas, zones and owners."""

from collections import Counter

from tieline.formats.grids.records import Record
from tieline.formats.psse.parser import RawFile


class Groups:
    """The areas, the zones or the owners. Each is known by its name, or by its number if it has no name."""

    def __init__(self, raw: RawFile, section: str) -> None:
        names = {record.text("I"): record.text("NAME") for record in raw.records(section)}
        uses = Counter(names.values())
        self._labels = {}
        for number, name in names.items():
            if uses[name] > 1:  # two groups with one name must stay apart
                name = f"{name} {number}".strip()
            self._labels[number] = name or number

    def of(self, record: Record, key: str) -> str:
        """The group whose number is in this field, or "" if the field is blank or 0."""
        number = record.text(key)
        if number == "0":
            return ""
        return self._labels.get(number, number)


def owner_shares(generator: Record) -> dict[str, float]:
    """By the field that names each of a generator's owners, its share. A share that is not a number counts as 0."""
    shares = {}
    for position in range(1, 5):
        if generator.text(f"O{position}") in ("", "0"):
            continue
        try:
            shares[f"O{position}"] = float(generator.text(f"F{position}") or 1)
        except ValueError:
            shares[f"O{position}"] = 0
    return shares
