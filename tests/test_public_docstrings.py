"""Every public name documents its parameters, and has an example that runs and shows what it says."""

import doctest
import inspect
import re
import sys
from pathlib import Path

import pytest

import tieline

NAMES = [name for name in tieline.__all__ if name != "__version__"]
FUNCTIONS = [name for name in NAMES if inspect.isfunction(getattr(tieline, name))]
MANUAL_PAGE = Path(__file__).parents[1] / "docs" / "python.md"


@pytest.mark.parametrize("name", NAMES)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # an example may write a file
    public = getattr(tieline, name)
    assert ">>>" in public.__doc__
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(public, name, module=sys.modules[public.__module__]):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("name", [*FUNCTIONS, "Case"])
def test_every_parameter_is_described(name):
    public = getattr(tieline, name)
    arguments = inspect.getdoc(public).partition("\nArgs:\n")[2].partition("\n\n")[0]
    described = re.findall(r"^    \**(\w+): ", arguments, re.MULTILINE)
    assert described == list(inspect.signature(public).parameters)


def test_the_manual_lists_the_same_functions():
    listed = re.findall(r"^\| `(\w+)\(", MANUAL_PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    members_of_case = {name for name in listed if hasattr(tieline.Case, name)}
    assert set(listed) - members_of_case == set(FUNCTIONS)
