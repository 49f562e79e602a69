"""The inspector's text: facts, "Why this price?", and links to connected elements. Users' text is escaped here."""

from collections.abc import Iterable
from html import escape

import numpy as np

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.names import name_of, with_name, with_noun
from tieline.case.schema import TABLES
from tieline.results.explanation import Explanation
from tieline.results.headlines import rounded
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import ELEMENT_TABLES, Element, Session
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.text import figure_table

MOST_ROWS = 6  # of price shares, and of marginal offers
MOST_LINKS = 14
# Anything smaller would be shown as zero.
LEAST_SHARE = 0.005  # $/MWh
LEAST_MARGIN_MW = 0.0005
# The tables and columns that connect an element to a bus, in the order in which a bus lists them.
_AT_A_BUS = (
    ("resources", "bus"),
    ("loads", "bus"),
    ("feeders", "grid_bus"),
    ("feeders", "root_bus"),
    ("lines", "from_bus"),
    ("lines", "to_bus"),
    ("links", "from_bus"),
    ("links", "to_bus"),
    ("hubs", "bus"),
)
_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "root_bus", "grid_bus")
# Their ids are often bare numbers.
_LINKED_WITH_NOUN = ("lines", "feeders", "buses", "hubs")


class Details:
    """The HTML for the session's selection. Each link in it is an index into `link_targets`."""

    def __init__(self, session: Session) -> None:
        self.link_targets: list[Element] = []
        self._parts: list[str] = []
        self._case = session.case
        element = session.selection
        if element is None:
            self._add_description(session)
            return
        if session.cleared:
            self._add_results(session, session.cleared, element)
        self._add_connections(_connected_to(session.case, element, session.selected_row))

    @property
    def html(self) -> str:
        """The whole text."""
        return money.html("".join(self._parts))

    def _add_description(self, session: Session) -> None:
        self._add_remark(escape(session.case.settings.get("description", "")), muted=False)
        self._add_remark(escape(session.case.settings.get("credit", "")))

    def _add_results(self, session: Session, run: ClearedRun, element: Element) -> None:
        facts = run.facts(session.period, element)
        if not facts:
            return
        heading = f"{session.step} {run.view.system.period_label(session.period)} of run {run.number}"
        if session.out_of_date:
            heading += ", out of date"
        if not run.result.verified:
            heading += ", not verified"
        self._add_heading(heading)
        self._add_table((escape(fact.label), f"<b>{escape(fact.value)}</b>") for fact in facts)
        for fact in facts:
            self._add_remark(escape(fact.detail))

        first_node = run.view.index_of(element, "buses")
        if first_node is not None:
            phases_of_bus = run.view.system.nodes.phase[run.phases_of("buses", first_node)]
            phase = session.phase if session.phase in phases_of_bus else ""
            self._add_explanation(run.explainer.explain(element.name, session.period + 1, phase))
        elif element.table == "hubs":
            self._add_explanation(run.explainer.explain(element.name, session.period + 1))

    def _add_explanation(self, explanation: Explanation) -> None:
        phase = explanation.phase
        self._add_heading(f"Why this price on phase {phase}?" if phase else "Why this price?")
        if np.isnan(explanation.price):
            self._add_remark(f"No price exists: {escape(explanation.why_no_price)}.")
            return
        self._add_price_components(explanation)
        self._add_marginal_offers(explanation)
        if explanation.buses:
            self._add_hub_buses(explanation)

    def _add_hub_buses(self, explanation: Explanation) -> None:
        self._add_remark("It is the weighted average of:")
        rows = []
        for each in explanation.buses[:MOST_ROWS]:
            link = self._link(Element("buses", each.bus), each.bus)
            rows.append((f"{link} at {rounded(each.price)}", f"{each.weight:.1%}"))
        self._add_table(rows)
        if len(explanation.buses) > MOST_ROWS:
            self._add_remark(f"and {len(explanation.buses) - MOST_ROWS:,} more.")

    def _add_price_components(self, explanation: Explanation) -> None:
        """The energy component and the largest shares, which add up to the LMP."""
        rows = [(f"Energy: {escape(explanation.energy_source)}", rounded(explanation.energy))]
        listed = [share for share in explanation.shares[:MOST_ROWS] if abs(share.amount) >= LEAST_SHARE]
        for share in listed:
            link = self._link(Element(share.table, share.element), _sentence(share.description))
            rows.append((link, f"{share.amount:+,.2f}"))
        others = explanation.shares[len(listed) :]
        remainder = sum(share.amount for share in others)
        if abs(remainder) >= LEAST_SHARE:
            rows.append((f"{len(others)} other limits", f"{remainder:+,.2f}"))
        rows.append(("<b>Price, $/MWh</b>", f"<b>{rounded(explanation.price)}</b>"))
        self._add_table(rows)
        if not explanation.shares:
            self._add_remark(f"No binding limit affects this {'hub' if explanation.buses else 'bus'}.")

    def _add_marginal_offers(self, explanation: Explanation) -> None:
        self._add_remark(escape(explanation.margin_heading))
        moving = [margin for margin in explanation.margins if np.isnan(margin.mw) or abs(margin.mw) >= LEAST_MARGIN_MW]
        margins = moving or explanation.margins
        rows = []
        for margin in margins[:MOST_ROWS]:
            link = self._named_link(Element(margin.table, margin.element), margin.name)
            redispatch = "" if np.isnan(margin.mw) else f"{margin.mw:+,.3f} MW"
            rows.append((f"{link} at {rounded(margin.price)}{escape(margin.remark)}", redispatch))
        self._add_table(rows)
        if len(margins) > MOST_ROWS:
            self._add_remark(f"and {len(margins) - MOST_ROWS:,} more.")

    def _add_connections(self, elements: list[Element]) -> None:
        if not elements:
            return
        self._add_heading("Connected to")
        links = ", ".join(self._named_link(element, _link_text(element)) for element in elements[:MOST_LINKS])
        if len(elements) > MOST_LINKS:
            links += "…"
        self._add_remark(links)

    def _named_link(self, element: Element, text: str) -> str:
        return self._link(element, with_name(text, name_of(self._case, element.table, element.name)))

    def _link(self, element: Element, text: str) -> str:
        if element.table not in ELEMENT_TABLES:  # it cannot be selected
            return escape(text)
        index = len(self.link_targets)
        self.link_targets.append(element)
        style = f"text-decoration:none; color:{theme.current.accent}"
        return f"<a href='{index}' style='{style}'>{escape(text)}</a>"

    def _add_heading(self, text: str) -> None:
        self._parts.append(f"<p style='margin:10px 0 2px 0; color:{theme.current.muted}'><b>{escape(text)}</b></p>")

    def _add_remark(self, html: str, muted: bool = True) -> None:
        if html:
            colour = theme.current.muted if muted else theme.current.text
            self._parts.append(f"<p style='margin:4px 0 2px 0; color:{colour}'>{html}</p>")

    def _add_table(self, rows: Iterable[tuple[str, str]]) -> None:
        self._parts.append(figure_table(rows))


def _connected_to(case: Case, element: Element, row: int) -> list[Element]:
    """All that stands at a bus, a hub's buses and all that is on it, or where any other element stands."""
    if element.table not in ("buses", "hubs"):
        cells = case.tables[element.table].iloc[row]
        places = [cells[column] for column in _BUS_COLUMNS if cells.get(column)]
        hubs = edits.ids(case, "hubs")
        return [Element("hubs" if place in hubs else "buses", place) for place in places]
    connected = []
    for table, column in _AT_A_BUS:
        names = edits.ids(case, table)
        for user in np.flatnonzero(case.tables[table][column] == element.name):
            connected.append(Element(table, names[user]))
    if element.table == "hubs":
        connected += [Element("buses", bus) for bus in case.hubs["bus"][case.hubs["hub"] == element.name] if bus]
    return list(dict.fromkeys(connected))


def _link_text(element: Element) -> str:
    if element.table in _LINKED_WITH_NOUN:
        return with_noun(TABLES[element.table].noun, element.name)
    return element.name


def _sentence(text: str) -> str:
    """With a capital, and with its last word, a unit, kept beside its figure."""
    capitalised = text[0].upper() + text[1:]
    return "\N{NO-BREAK SPACE}".join(capitalised.rsplit(" ", 1))
