"""The inspector's text: figures, "Why this price?", and links to related elements. Users' text is escaped here."""

from collections.abc import Iterable
from html import escape

import numpy as np

from tieline.case.case import Case
from tieline.markets.pages import facts_of
from tieline.results.explanation import Explanation
from tieline.results.headlines import rounded
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.text import figure_table

MOST_ROWS = 6
MOST_LINKS = 14


class Story:
    """HTML whose links are numbers into `targets`."""

    def __init__(self, session: Session) -> None:
        self.targets: list[Element] = []
        self._parts: list[str] = []
        element, run = session.selection, session.cleared
        if element is None:
            self._overview(session)
            return
        if run and (known := facts_of(run.view, session.period, element)):
            self._heading(
                f"{session.step} {session.period + 1} of run {run.number}"
                + ", out of date" * session.out_of_date
                + ", not verified" * (not run.result.verified)
            )
            self._table((escape(fact.label), f"<b>{escape(fact.value)}</b>") for fact in known)
            for fact in known:
                self._remark(escape(fact.detail))
            if element.table == "buses":
                own = run.outcome.system.nodes.phase[run.phases_of("buses", run.rows["buses"][element.name])]
                self._why(
                    run.explainer.explain(element.name, session.period + 1, session.phase * (session.phase in own))
                )
        self._related(session.case, element, session.selected_row)

    @property
    def html(self) -> str:
        return "".join(self._parts)

    def _overview(self, session: Session) -> None:
        case = session.case
        self._remark(escape(case.settings.get("description", "")), muted=False)
        self._remark(
            "Click a bus to see why it has its price." if session.cleared else "Click any element to see and edit it."
        )

    def _why(self, why: Explanation) -> None:
        self._heading(f"Why this price on phase {why.phase}?" if why.phase else "Why this price?")
        if np.isnan(why.price):
            self._remark("No price exists: nothing connected to this bus can change its output.")
            return
        rows = [(f"Energy: {escape(why.energy_source)}", rounded(why.energy))]
        shown = [share for share in why.shares[:MOST_ROWS] if abs(share.amount) >= 0.005]
        rows += [
            (
                self._link(Element(*share[:2]), _sentence(share.description)),
                f"{share.amount:+,.2f}",
            )
            for share in shown
        ]
        if abs(rest := sum(share.amount for share in why.shares[len(shown) :])) >= 0.005:
            rows.append((f"{len(why.shares) - len(shown)} other limits", f"{rest:+,.2f}"))
        self._table([*rows, ("<b>Price, $/MWh</b>", f"<b>{rounded(why.price)}</b>")])
        if not why.shares:
            self._remark("No binding limit affects this bus.")
        self._remark(escape(why.margin_heading))
        margins = [each for each in why.margins if not abs(each.mw) < 0.0005] or why.margins
        self._table(
            (
                f"{self._link(Element(*each[:2]), each.name)} at {rounded(each.price)}{escape(each.remark)}",
                "" if np.isnan(each.mw) else f"{each.mw:+,.3f} MW",
            )
            for each in margins[:MOST_ROWS]
        )
        if len(margins) > MOST_ROWS:
            self._remark(f"and {len(margins) - MOST_ROWS:,} more.")

    def _related(self, case: Case, element: Element, row: int) -> None:
        if element.table == "buses":
            users = (
                ("resources", "bus"),
                ("loads", "bus"),
                ("feeders", "grid_bus"),
                ("feeders", "root_bus"),
                ("lines", "from_bus"),
                ("lines", "to_bus"),
                ("links", "from_bus"),
                ("links", "to_bus"),
            )
            found = [
                Element(table, name)
                for table, column in users
                for name in case.tables[table].iloc[:, 0][case.tables[table][column] == element.name]
            ]
        else:
            cells = case.tables[element.table].iloc[row]
            found = [
                Element("buses", cells[column])
                for column in ("bus", "from_bus", "to_bus", "root_bus", "grid_bus")
                if cells.get(column)
            ]
        if found:
            self._heading("Connected to")
            nouns = {"lines": "line ", "feeders": "feeder ", "buses": "bus "}
            links = [
                self._link(
                    each,
                    ("" if each.name.lower().startswith(nouns.get(each.table, "")) else nouns[each.table]) + each.name,
                )
                for each in found[:MOST_LINKS]
            ]
            self._remark(", ".join(links) + "…" * (len(found) > MOST_LINKS))

    def _link(self, element: Element, text: str) -> str:
        self.targets.append(element)
        style = f"text-decoration:none; color:{theme.current.accent}"
        return f"<a href='{len(self.targets) - 1}' style='{style}'>{escape(text)}</a>"

    def _heading(self, text: str) -> None:
        self._parts.append(f"<p style='margin:10px 0 2px 0; color:{theme.current.muted}'><b>{escape(text)}</b></p>")

    def _remark(self, html: str, muted: bool = True) -> None:
        if html:
            colour = theme.current.muted if muted else theme.current.text
            self._parts.append(f"<p style='margin:4px 0 2px 0; color:{colour}'>{html}</p>")

    def _table(self, rows: Iterable[tuple[str, str]]) -> None:
        self._parts.append(figure_table(rows))


def _sentence(text: str) -> str:
    """With a capital, and with its last word, a unit, kept beside its figure."""
    return text[0].upper() + "\N{NO-BREAK SPACE}".join(text[1:].rsplit(" ", 1))
