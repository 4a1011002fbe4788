"""What is said of the match between two files' keys."""

from collections.abc import Callable

from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.keys import KeyMatch, near_matches


def report_match(
    place: str,
    match: KeyMatch,
    warnings: list[Message],
    accept: Callable[[dict[str, str]], Remedy],
    other: str = "",
    needed: str = "the population",
) -> None:
    """`place` is the column on the right, and `other` the file on the left, if not the sample.

    `accept` gives the remedy that takes some pairs as matches.
    """
    if (match.positions < 0).all():
        raise InputError(
            f"{place}: none of {other or 'the sample'}'s {counted(len(match.positions), 'name')} is "
            f"there. {other or 'The sample'} has {listed(match.unmatched_left)}; this file has "
            f"{listed(match.unmatched_right)}. Use the same codes in both, or another column.",
            "no-name-matches",
            subject=place,
        )
    other = other or "the sample"
    if match.loose:
        pairs = ", ".join(f'"{left}" with "{right}"' for left, right in match.loose[:3])
        warnings.append(
            Message(
                f"{place}: {counted(len(match.loose), 'name')} of {other} matched in another "
                f"spelling ({pairs}{', …' if len(match.loose) > 3 else ''}).",
                "names-respelled",
                subject=place,
                pairs=dict(match.loose),
            )
        )
    if match.unmatched_left:
        likely = near_matches(match.unmatched_left, match.unmatched_right)
        near = [f'"{left}" may be "{right}"' for left, right in likely.items()]
        warnings.append(
            Message(
                f"{place} lacks {counted(len(match.unmatched_left), 'name')} of {other} "
                f"({listed(match.unmatched_left)}), so what needs {needed} is blank there."
                + (
                    f" Only there: {listed(match.unmatched_right)}."
                    if match.unmatched_right
                    else ""
                )
                + (f" {'; '.join(near[:5])}{'; …' if len(near) > 5 else '.'}" if near else ""),
                "names-unmatched",
                *([accept(likely)] if likely else []),
                subject=place,
                names=match.unmatched_left,
            )
        )
