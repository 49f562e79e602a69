"""The worked example of CONTRIBUTING.md runs as it is written there."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = Path(__file__).parent.parent / "CONTRIBUTING.md"
# The schema is gathered on import, so the component must be registered in a process that has not yet read it.
REGISTER_AND_TEST = """
import sys, pytest
from tieline import components, registry
components.__path__.append(sys.argv[1])
registry.COMPONENTS += ("corridors",)
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", "-p", "no:pytest-qt", sys.argv[2]]))
"""


@pytest.mark.slow
def test_the_worked_example_passes_its_own_tests(tmp_path):
    folder = tmp_path / "corridors"
    folder.mkdir()
    (folder / "__init__.py").touch()
    for name, code in re.findall(r"```python\n# (\w+\.py)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        home = tmp_path if name.startswith("test_") else folder
        (home / name).write_text(code, encoding="utf-8")
    command = [sys.executable, "-c", REGISTER_AND_TEST, tmp_path, tmp_path / "test_corridors.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "4 passed" in run.stdout, run.stdout + run.stderr
