"""The base of everything that can be a page of results."""

from tieline_gui.state.session import Session, View


class Panel(View):
    """It is made when its page is first opened. Saved lessons name it by its title."""

    title: str

    @staticmethod
    def applies(session: Session) -> bool:
        """Return whether this kind of panel has anything to show."""
        return session.cleared is not None
