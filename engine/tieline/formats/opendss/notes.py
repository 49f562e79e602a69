"""The list of what an import read, assumed and left out."""

from collections import defaultdict

from tieline.errors import listing


class Notes:
    """Gathers the names that one sentence is about, so that it is said once."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)  # the inner dictionary is an ordered set

    def add(self, sentence: str, name: object = "") -> None:
        """Record that a sentence holds for this name. `{}` in the sentence stands for all its names."""
        self._names[sentence][str(name)] = None

    def sentences(self, most: int = 4) -> list[str]:
        """Each sentence in the order in which it was first added, with up to `most` of its names."""
        return [sentence.replace("{}", listing(list(names), most)) for sentence, names in self._names.items()]
