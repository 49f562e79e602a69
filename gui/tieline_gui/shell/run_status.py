"""What the window says about the run on show: in the status bar, and in a banner under the views."""

from functools import partial

from PySide6.QtCore import QObject

from tieline.case.differences import with_market_data_of
from tieline.markets import SETTLEMENT, UNBALANCED
from tieline_gui.shell.commands import Commands
from tieline_gui.state.run import Run
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets import theme
from tieline_gui.widgets.controls import Banner, Choice
from tieline_gui.widgets.status_bar import ColouredText, StatusBar


class RunStatus(QObject):
    """Follows the session and the clearing. It also enables Clear, Stop and the other actions that need the solver."""

    def __init__(self, parent: QObject, workspace: Workspace, commands: Commands, status: StatusBar) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._session = workspace.session
        self._clearing = workspace.clearing
        self._commands = commands
        self._status = status
        self.banner = Banner()
        self._clearing.state_changed.connect(self._refresh)
        self._session.run_changed.connect(self._refresh)
        self._session.theme_changed.connect(self._refresh)
        self._session.document.changed.connect(self._refresh)
        self._session.document.validated.connect(self._refresh)

    def _refresh(self) -> None:
        if not self._workspace.has_case:
            return
        self._enable_commands()
        run = self._session.run
        self._status.shown.setText(f"Run {run.label}" if run else "")
        self._status.show_state(self._verdict(), self._problem_count())
        self._show_banner()

    def _enable_commands(self) -> None:
        commands = self._commands
        idle = self._clearing.idle
        commands.stop.setEnabled(not idle)
        for action in (commands.clear, commands.benchmark, commands.write_bid, commands.settle):
            action.setEnabled(idle)

    def _verdict(self) -> ColouredText:
        session = self._session
        colours = theme.current
        result = session.cleared.result if session.cleared else None
        if session.run is None:
            return ColouredText("Not cleared yet", colours.muted)
        if result is not None and not result.verified:
            return ColouredText("Not verified", colours.bad)
        if session.out_of_date:
            return ColouredText("Results out of date", colours.warning)
        if result is None:
            return ColouredText("The market cannot clear", colours.bad)
        if result.summary["verdict"] == "attention":
            return ColouredText("Verified, needs attention", colours.warning)
        return ColouredText("Verified", colours.good)

    def _problem_count(self) -> ColouredText:
        count = len(self._session.problems)
        if self._session.document.faults:
            colour = theme.current.bad
        elif count:
            colour = theme.current.warning
        else:
            colour = theme.current.muted
        return ColouredText(f"Problems ({count})", colour)

    def _show_banner(self) -> None:
        session = self._session
        run = session.run
        if any(UNBALANCED in problem.message for problem in session.document.problems):
            self.banner.show_message(
                "The conic model, which has losses, cannot clear a feeder with phases.",
                ("Use the balanced equivalent", self._commands.balance.trigger),
            )
        elif self._clearing.error_message:
            self.banner.show_message(
                f"{self._clearing.error_message} Your case is unchanged.",
                ("Clear again", self._commands.clear.trigger),
                ("Dismiss", self._clearing.reset),
                style="bad",
            )
        elif session.cleared and not session.cleared.result.verified:
            self.banner.show_message(
                "This result failed verification. Do not use its prices. Overview lists the faults.", style="bad"
            )
        elif run and run is session.previous_step_run and session.document.history.isClean():
            self.banner.show_message("These results are still those of an earlier step.")
        elif run and session.out_of_date:
            self.banner.show_message(
                f"Out of date: the case differs from that of run {run.number}.",
                self._choice_to_repeat(run),
                ("Restore its case", partial(self._restore_case_of, run)),
            )
        else:
            self.banner.hide()

    def _choice_to_repeat(self, run: Run) -> Choice:
        if run.market == SETTLEMENT.name:
            return "Settle again…", self._commands.settle.trigger
        return "Clear again", self._commands.clear.trigger

    def _restore_case_of(self, run: Run) -> None:
        case = with_market_data_of(self._session.case, run.case)
        self._session.document.edit(f"return to the case of run {run.number}", case)
