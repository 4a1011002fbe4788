"""Changes that the files suggest and that only the visitor can decide, each one click away."""

from typing import cast

from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from estimators import DirectEstimates, SmallareaError, Study
from estimators.common import Message
from estimators.data import SharedLevel, guessing


def find_offers(space: Workspace, study: Study | None) -> list[Message]:
    """Those that the study's own messages do not hold. Without a study, its error has the remedy."""
    if study is None:
        return []
    region = space.kept(
        "region",
        space.data_key(space.analysis),
        lambda: guessing.propose_region(study.linked or cast(DirectEstimates, study.survey)),
    )
    return [*_of_categories(space, study), *filter(None, [region])]


def _of_categories(space: Workspace, study: Study) -> list[Message]:
    held = space.analysis
    if not (held.sample and held.population):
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
    said = {remedy for warning in study.warnings for remedy in map(repr, warning.remedies)}
    return [message for message in messages if repr(message.remedies[0]) not in said]


def show_offers(space: Workspace, offers: list[Message]) -> None:
    """Post-strata that a joined file counts are no remedy, and are offered beside that file."""
    held = space.analysis
    is_open = not (held.joins or (held.sample and held.sample.group))
    for offer in offers:
        if is_open or offer.code != "post-strata-available":
            show_message(offer, quiet=offer.severity == "note")
