"""Changes that the files suggest and that only the visitor can decide, each one click away."""

from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from estimators import SmallareaError, Study
from estimators.common import Message
from estimators.data import SharedLevel


def find_offers(space: Workspace, study: Study | None) -> list[Message]:
    """Those that the study's own messages do not hold. Without a study, its error has the remedy."""
    held = space.analysis
    if not (study and held.sample and held.population):
        return []
    # Looking reads the files again, which a plain job that works is spared.
    has_levels = held.sample.group or any(one.levels for one in study.data.auxiliaries)
    if not (has_levels or held.joins or study.warnings):
        return []
    try:
        offers = space.kept("offers", space.data_key(held), lambda: held.offers(space.table))
    except SmallareaError:
        return []
    messages = (offer.message for offer in offers if not isinstance(offer, SharedLevel))
    return [message for message in messages if message not in study.warnings]


def show_offers(space: Workspace, offers: list[Message]) -> None:
    """Post-strata that a joined file counts are no remedy, and are offered beside that file."""
    held = space.analysis
    is_open = not (held.joins or (held.sample and held.sample.group))
    for offer in offers:
        if is_open or offer.code != "post-strata-available":
            show_message(offer)
