"""A component that the window has never heard of is listed, edited and inspected from its schema alone."""

import importlib
import sys

import pytest
from PySide6.QtCore import Qt

from cases import edited, triangle
from driver import shown
from tieline import components, registry
from tieline.case import schema

SCHEMA = """
from dataclasses import replace

from tieline.case.schema.common import RESOURCE
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Extension, SpecialBlank, Table

TANKS = Table(
    "tanks",
    "tank",
    "The fuel of each diesel.",
    (RESOURCE, Column("fuel_mwh", "number", "What it holds.", "MWh")),
    extends=Extension(kind="diesel", heading="Fuel", invitation="Give it a tank"),
)


class FuelSchema(SchemaPart):
    tables = (TANKS,)

    def amend(self, table):
        if table.name != "resources":
            return table
        kind = table.column("kind")
        least = replace(table.column("p_min_mw"), special_blanks=(SpecialBlank("diesel", "idling"),))
        return table.with_columns(replace(kind, choices=(*kind.choices, "diesel")), least)


PART = FuelSchema()
"""


@pytest.fixture
def fuel_component(tmp_path):
    (tmp_path / "fuel").mkdir()
    (tmp_path / "fuel" / "__init__.py").touch()
    (tmp_path / "fuel" / "schema.py").write_text(SCHEMA, encoding="utf-8")
    importlib.invalidate_caches()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(components, "__path__", [*components.__path__, str(tmp_path)])
        patch.setattr(registry, "COMPONENTS", (*registry.COMPONENTS, "fuel"))
        schema._gathered.cache_clear()
        yield
    schema._gathered.cache_clear()
    for name in ("tieline.components.fuel", "tieline.components.fuel.schema"):
        sys.modules.pop(name, None)


def test_a_new_table_appears_in_the_tree_the_editor_and_the_inspector(fuel_component, user):
    user.window.workspace.open_case(edited(triangle(), "resources", "Gas", kind="diesel"), None)
    user.settle()
    tree = user.bench.sidebar.case.tree
    listed = [item.text(0) for item in tree.findItems("", Qt.MatchFlag.MatchContains)]
    assert listed == ["Settings", "Grid", "Empty tables"]
    empty = tree.topLevelItem(2)
    assert {"Tanks", "Storage", "Offers"} <= {empty.child(index).text(0) for index in range(empty.childCount())}

    tanks = user.bench.inspector.extensions["tanks"]
    user.bench.diagram.find_element("Hydro")
    user.settle()
    assert not tanks.isVisible()
    user.bench.diagram.find_element("Gas")
    user.settle()
    user.press("Give it a tank")
    user.type("75")
    user.keys("Return")
    assert user.case.tanks.to_numpy().tolist() == [["Gas", 75]]
    assert tree.findItems("Tanks", Qt.MatchFlag.MatchExactly)

    user.table("Tanks")
    assert shown(user.bench.editor.view, "fuel_mwh") == ["75"]
    user.table("Resources")
    assert shown(user.bench.editor.view, "p_min_mw") == ["0", "idling"]
