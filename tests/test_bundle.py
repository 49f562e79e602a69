"""The bundle's parts. packaging/smoke.py tries the whole, which takes minutes to build."""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tieline import read_case
from tieline_resources import examples

ROOT = Path(__file__).parent.parent


@pytest.fixture
def recipe(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return import_module


def test_it_takes_what_tieline_needs_and_no_test_package(recipe):
    contents = recipe("contents")
    strangers = set(contents.strangers())
    assert {"pypsa", "distopf", "pytest"} <= strangers
    assert strangers.isdisjoint({"tieline", "tieline_gui", "PySide6", "llvmlite", "opendssdirect", "dss", "PIL"})
    assert {"tieline.formats.opendss.engine", "tieline.markets.retail"} <= set(contents.own_modules())
    assert (str(ROOT / "docs" / "images" / "window.png"), "tieline_gui/pages/docs/images") in [
        (source, Path(folder).as_posix()) for source, folder in contents.own_data()
    ]


def test_every_library_has_its_licence_text(recipe):
    text = recipe("licences").third_party([])
    for words in ("NumPy Developers", "PYTHON SOFTWARE FOUNDATION", "PySide6_Essentials", "GNU LESSER GENERAL PUBLIC"):
        assert words in text


def test_every_example_on_others_data_is_in_the_notices():
    notices = (ROOT / "NOTICE.md").read_text(encoding="utf-8")
    credits = {name: read_case(name, check=False).settings["credit"] for name in examples()}
    assert [
        name for name in credits if f"`{name}`" not in notices and credits[name] != "The figures are made up."
    ] == []


@pytest.mark.skipif(sys.platform != "linux", reason="the menu entry is for Linux")
def test_the_desktop_script_installs_and_removes(tmp_path):
    bundle, home = tmp_path / "my tools", tmp_path / "home"
    shutil.copytree(ROOT / "packaging" / "desktop", bundle / "desktop")
    for name in ("tieline", "tieline-gui", "desktop/tieline.png"):
        (bundle / name).touch(0o755)
    (commands := home / ".local/bin").mkdir(parents=True)
    (commands / "tieline").write_text("from pip")

    def setup(action):
        environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
        subprocess.run([bundle / "desktop/setup.sh", action], env=environment, check=True)

    setup("install")
    assert f'Exec="{bundle}/tieline-gui" %f' in (home / ".local/share/applications/tieline-gui.desktop").read_text()
    assert (commands / "tieline-gui").samefile(bundle / "tieline-gui")
    setup("remove")
    assert list(home.rglob("*tieline*")) == [commands / "tieline"]
    assert (commands / "tieline").read_text() == "from pip"
