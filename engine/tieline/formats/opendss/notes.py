"""The list of what an import read, assumed and left out."""

from collections import defaultdict

from tieline.errors import listing


class Notes:
    """Gathers the names that one sentence is about, so that it is said once."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, sentence: str, name: object = "") -> None:
        """`{}` in the sentence stands for the names."""
        self._names[sentence][str(name)] = None

    def sentences(self, most: int = 4) -> list[str]:
        return [sentence.replace("{}", listing(list(names), most)) for sentence, names in self._names.items()]
