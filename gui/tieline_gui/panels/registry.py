"""The panels of each market. A new market adds its line here, and its options to `tieline.markets`."""

from tieline_gui.panels.bids import BidsPanel
from tieline_gui.panels.bounds import BoundsPanel
from tieline_gui.panels.commitment import CommitmentPanel, RulesPanel
from tieline_gui.panels.compare import ComparePanel
from tieline_gui.panels.dispatch import DispatchPanel, SupplyPanel
from tieline_gui.panels.interface import CapsPanel, OutcomesPanel, PenetrationPanel, ScenariosPanel
from tieline_gui.panels.limits import LimitsPanel
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.prices import PricesPanel
from tieline_gui.panels.profile import AcPanel, ProfilePanel
from tieline_gui.panels.retail import FloorsPanel, RetailBidsPanel, SpreadPanel
from tieline_gui.panels.settlement import SettlementPanel
from tieline_gui.panels.summary import SummaryPanel
from tieline_gui.panels.trouble import CannotClearPanel, ProblemsPanel, WelcomePanel
from tieline_gui.panels.wholesale import LinksPanel, ReservesPanel, SecurityPanel, StoragePanel
from tieline_gui.state.session import Session

_NODAL = (SummaryPanel, PricesPanel, DispatchPanel, SupplyPanel)
_WHOLESALE = (ReservesPanel, StoragePanel, SecurityPanel, LinksPanel)
MARKET_PANELS: dict[str, tuple[type[Panel], ...]] = {
    "coordinated": (*_NODAL, *_WHOLESALE, BidsPanel, ProfilePanel, AcPanel, LimitsPanel, SettlementPanel),
    "commitment": (
        SummaryPanel,
        CommitmentPanel,
        RulesPanel,
        PricesPanel,
        DispatchPanel,
        *_WHOLESALE,
        BidsPanel,
        ProfilePanel,
        AcPanel,
        LimitsPanel,
        SettlementPanel,
    ),
    "retail": (
        SummaryPanel,
        SpreadPanel,
        RetailBidsPanel,
        FloorsPanel,
        DispatchPanel,
        ProfilePanel,
        AcPanel,
        LimitsPanel,
        SettlementPanel,
    ),
    "interface": (
        SummaryPanel,
        OutcomesPanel,
        CapsPanel,
        ScenariosPanel,
        PenetrationPanel,
        PricesPanel,
        DispatchPanel,
        ProfilePanel,
        LimitsPanel,
        SettlementPanel,
    ),
    "settlement": (
        SummaryPanel,
        PricesPanel,
        DispatchPanel,
        StoragePanel,
        BidsPanel,
        ProfilePanel,
        AcPanel,
        LimitsPanel,
        SettlementPanel,
    ),
    "integrated": (*_NODAL, *_WHOLESALE, ProfilePanel, AcPanel, LimitsPanel, SettlementPanel),
}


def panels_for(session: Session) -> list[type[Panel]]:
    own = MARKET_PANELS.get(session.run.market, (SummaryPanel,)) if session.run else ()
    panels: list[type[Panel]] = [WelcomePanel, CannotClearPanel, *own, BoundsPanel, ComparePanel, ProblemsPanel]
    return [panel for panel in panels if panel.applies(session)]
