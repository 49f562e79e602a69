"""The docs, the set-up script and the wheel."""

import re
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import tieline
from tieline_resources import examples

ROOT = Path(__file__).parent.parent


def test_the_case_reference_is_that_of_the_schema():
    builder = runpy.run_path(ROOT / "docs" / "build_reference.py")
    assert builder["PAGE"].read_text(encoding="utf-8") == builder["page"]()


def test_the_python_page_runs_and_names_the_whole_interface(capsys):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "The total cost falls by 1.50 $" in capsys.readouterr().out
    assert [name for name in tieline.__all__ if f"`{name}" not in page] == []


def test_links_in_the_docs_lead_somewhere():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_wheel_holds_the_examples_the_manual_and_both_commands(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = wheel.namelist()
        commands = wheel.read(next(name for name in names if name.endswith("entry_points.txt"))).decode()
    assert {f"tieline_resources/examples/{name}.tieline" for name in examples()} <= set(names)
    pages = ("README.md", "LICENSE", "NOTICE.md", "docs/tour.md", "docs/images/window.png")
    assert {f"tieline_gui/pages/{name}" for name in pages} <= set(names)
    assert "tieline = " in commands and "tieline-gui = " in commands


@pytest.fixture
def setup():
    """The script's own namespace, so that its functions can be replaced."""
    return runpy.run_path(ROOT / "packaging" / "run.py")["main"].__globals__


def test_missing_libraries_are_named_in_one_line(setup, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    setup.update(
        loads=lambda library: "icccm" not in library and "keysyms" not in library, install_on_system=lambda _: False
    )
    with pytest.raises(SystemExit, match=r"\nsudo apt-get install .* libxcb-icccm4 libxcb-keysyms1$"):
        setup["require_libraries"](setup["SCREEN_LIBRARIES"])


def test_without_a_display_the_example_is_cleared_in_the_terminal(setup, capfd):
    setup.update(install=lambda: None, has_display=lambda: False, PYTHON=sys.executable)
    assert setup["main"]([]) == 0
    assert re.search("no display.*Verified", capfd.readouterr().out, re.DOTALL)
