"""A component that the product has never heard of: a folder with only `charts.py`, and a line in the registry."""

import importlib
import sys
from contextlib import contextmanager

import tieline.components
from tieline import registry

CHARTS = '''
from tieline.results.charts.page import Page
from tieline.results.charts.part import ChartPart
from tieline.views.blocks import Fact, Table
from tieline.views.layers import Bars
from tieline.views.palette import Colour


def emissions(run):
    """Every MWh emits half a tonne."""
    return run.result.dispatch[["period", "resource"]].assign(tonnes=0.5 * run.result.dispatch["p_mw"])


class EmissionsPage(Page):
    title = "Emissions"

    def charts(self, run, focus):
        tonnes = emissions(run).groupby("period")["tonnes"].sum().to_numpy()
        return [run.over_time("Carbon emitted", "Tonnes", [Bars(run.period_numbers, tonnes, Colour.FOURTH)])]

    def table(self, run, focus):
        return Table("Emitters", emissions(run))


class EmissionCharts(ChartPart):
    def pages(self):
        return [EmissionsPage()]

    def facts(self, run, period, element):
        resource = run.index_of(element, "resources")
        if resource is None:
            return []
        return [Fact("Emits", f"{0.5 * run.outcome.p[period, resource]:.0f} tonnes")]


PART = EmissionCharts()
'''


@contextmanager
def emissions_component(folder, monkeypatch):
    (folder / "emissions").mkdir()
    (folder / "emissions" / "__init__.py").touch()
    (folder / "emissions" / "charts.py").write_text(CHARTS, encoding="utf-8")
    importlib.invalidate_caches()
    with monkeypatch.context() as patch:
        patch.setattr(tieline.components, "__path__", [*tieline.components.__path__, str(folder)])
        patch.setattr(registry, "COMPONENTS", (*registry.COMPONENTS, "emissions"))
        try:
            yield
        finally:
            for name in ("tieline.components.emissions", "tieline.components.emissions.charts"):
                sys.modules.pop(name, None)
