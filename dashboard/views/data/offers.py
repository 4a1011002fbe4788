"""Changes that the files suggest and that only the visitor can decide, each one click away."""

from contextlib import suppress

from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from estimators import SmallareaError, Study
from estimators.common import Message


def find_offers(space: Workspace, study: Study | None) -> list[Message]:
    """Without a study, its error has the remedies."""
    held = space.analysis
    with suppress(SmallareaError):
        if study:
            return space.kept(
                "offers", space.data_key(held), lambda: held.proposals(study, space.table)
            )
    return []


def show_offers(space: Workspace, offers: list[Message]) -> None:
    """Post-strata that a joined file counts are no remedy, and are offered beside that file."""
    held = space.analysis
    is_open = not (held.joins or (held.sample and held.sample.group))
    for offer in offers:
        if is_open or offer.code != "post-strata-available":
            show_message(offer, quiet=offer.severity == "note")
