"""The toolbar's menus: the filter, and the choices of the colour scale."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from tieline_gui.diagram.canvas import Canvas
from tieline_gui.diagram.filtering import BusFilter, kv_and_above
from tieline_gui.widgets.text import escape_mnemonics


def fill_filter_menu(menu: QMenu, canvas: Canvas) -> None:
    """List the voltages, areas and zones that the case has."""
    _empty(menu)
    sketch = canvas.sketch
    if sketch is None:
        return
    levels = np.unique(sketch.kv[sketch.kv > 0])[::-1].tolist()
    voltages = {None: "As the zoom allows", 0: "All voltages"} | {kv: kv_and_above(kv) for kv in levels[:-1]}
    submenus: list[tuple[str, str, Mapping[Any, str], bool]] = [("Voltage", "least_kv", voltages, len(levels) > 1)]
    for field, of_bus in (("area", sketch.areas), ("zone", sketch.zones)):
        names = sorted(set(of_bus.tolist()) - {""}, key=_numbers_first)
        choices = {"": f"All {field}s"} | {name: name for name in names}
        submenus.append((field.capitalize(), field, choices, bool(names)))

    for title, field, texts, is_offered in submenus:
        submenu = menu.addMenu(title)
        submenu.setEnabled(is_offered)
        _add_choices(submenu, texts, getattr(canvas.bus_filter, field), partial(_change_filter, canvas, field))
    menu.addSeparator()
    remove = menu.addAction("Remove the filter", partial(canvas.set_filter, BusFilter()))
    remove.setEnabled(canvas.bus_filter != BusFilter())


def fill_scale_menu(menu: QMenu, canvas: Canvas) -> None:
    """Offer one colour scale for the whole run, or one for each period."""
    _empty(menu)
    texts = {False: "One scale for the whole run", True: f"A scale for each {canvas.session.step.lower()}"}
    _add_choices(menu, texts, canvas.scale_by_period, canvas.set_scale_by_period)


def _empty(menu: QMenu) -> None:
    for child in (*menu.findChildren(QMenu), *menu.findChildren(QActionGroup)):
        child.deleteLater()
    menu.clear()


def _add_choices(menu: QMenu, texts: Mapping[Any, str], chosen: object, choose: Callable[[Any], None]) -> None:
    group = QActionGroup(menu)
    for value, text in texts.items():
        action = menu.addAction(escape_mnemonics(text), partial(choose, value))
        action.setCheckable(True)
        action.setChecked(value == chosen)
        group.addAction(action)


def _change_filter(canvas: Canvas, field: str, value: Any) -> None:
    canvas.set_filter(canvas.bus_filter._replace(**{field: value}))


def _numbers_first(name: str) -> tuple[float, str]:
    """Area 2 comes before area 10."""
    return (float(name) if name.isdecimal() else np.inf), name
