"""Match two lists of labels, such as a sample's domains and a population table's."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import compress, repeat
from types import MappingProxyType

import numpy as np

from estimators.common.arrays import Codes
from estimators.common.errors import InputError, suggestion
from estimators.data.readers.keys import fold as fold

_DIGITS = re.compile(r"([0-9]+)")
_NUMBER = re.compile(r"(-?)([0-9]+)(?:\.([0-9]*))?")
# As R writes the round code 500000. The sign keeps it apart from a name such as 1E05.
_EXPONENT = re.compile(r"-?[1-9](?:\.[0-9]+)?e[+-][0-9]{2}")
_PLAIN_CODES = re.compile(r"[!-~]*")  # ASCII, with no spacing

_LEAST_SIMILARITY = 0.7
_COMPARED_CHARACTERS = 60
_CANDIDATES = 5
_MOST_NEAR_MATCHES = 500
_MOST_LABELS_PER_TRIGRAM = 200


@dataclass(frozen=True)
class KeyMatch:
    """`positions` holds, for each left label, its index on the right or -1.

    `loose` lists the (left, right) pairs that are not spelled alike, accepted ones included.
    """

    positions: Codes
    loose: tuple[tuple[str, str], ...]
    unmatched_left: tuple[str, ...]
    unmatched_right: tuple[str, ...]


def fold_all(labels: Sequence[str]) -> list[str]:
    """`fold` of each label, in one pass where they are plain codes."""
    joined = ",".join(labels)
    if _PLAIN_CODES.fullmatch(joined) and len(folded := joined.lower().split(",")) == len(labels):
        return folded
    return [fold(label) for label in labels]


def match_keys(
    left: Sequence[str], right: Sequence[str], accepted: Mapping[str, str] = MappingProxyType({})
) -> KeyMatch:
    """Match by `accepted`, then exactly, then by `fold`, then as numbers (06037, 6037, 6037.0).

    The last two apply only where one label on each side has that form. A label that repeats
    counts once: on the left its copies share a position, and on the right the first is used.
    """
    index = dict(zip(reversed(right), range(len(right) - 1, -1, -1), strict=True))
    partner = {label: accepted[label] for label in left if label in accepted} if accepted else {}
    for label, other in partner.items():
        if other not in index:
            raise InputError(
                f'"{label}" is to be matched with "{other}", which does not exist. '
                + suggestion(other, right),
                "unknown-match",
                subject=label,
            )

    result = _look_up(left, right, index, partner)
    for form in (fold, fold_number):
        if result.unmatched_left and result.unmatched_right:
            free_left, free_right = set(result.unmatched_left), set(result.unmatched_right)
            sole_right = _sole_labels(right, form)
            for key, label in _sole_labels(left, form).items():
                if label in free_left and sole_right.get(key) in free_right:
                    partner[label] = sole_right[key]
            result = _look_up(left, right, index, partner)
    return result


def near_matches(left: Sequence[str], right: Sequence[str]) -> dict[str, str]:
    """Likely misspellings, to offer and never to apply. Each right label is offered once.

    Labels with different numbers in them are never near: "Ward 12" is no slip for "Ward 13".
    To bound the time, only the first 500 left labels are looked up, each among the few right
    labels that share the most three-letter runs with it.
    """
    folded = [fold(label)[:_COMPARED_CHARACTERS] for label in right]
    holders: defaultdict[str, list[int]] = defaultdict(list)
    for position, text in enumerate(folded):
        for trigram in _trigrams(text):
            holders[trigram].append(position)

    scored = []
    for label in left[:_MOST_NEAR_MATCHES]:
        text = fold(label)[:_COMPARED_CHARACTERS]
        shared: Counter[int] = Counter()
        for trigram in _trigrams(text):
            if len(holders[trigram]) <= _MOST_LABELS_PER_TRIGRAM:
                shared.update(holders[trigram])
        for position, _ in shared.most_common(_CANDIDATES):
            if _numbers_in(text) == _numbers_in(folded[position]):
                similarity = SequenceMatcher(None, text, folded[position]).ratio()
                if similarity >= _LEAST_SIMILARITY:
                    scored.append((-similarity, label, position))

    best: dict[str, str] = {}
    offered = set()
    for _, label, position in sorted(scored):
        if label not in best and position not in offered:
            best[label] = right[position]
            offered.add(position)
    return {label: best[label] for label in left if label in best}


def natural_order(labels: Sequence[str], bands: Sequence[str] = ()) -> Codes:
    """The stable argsort that ignores case and puts "2" before "10", and "-1.5" before "-1".

    Labels that are among `bands` come first, in that order.
    """
    if bands:
        order, rank = natural_order(labels), {fold(band): at for at, band in enumerate(bands)}
        ranks = [rank.get(fold(labels[index]), len(bands)) for index in order.tolist()]
        return order[np.argsort(ranks, kind="stable")]
    digits = "".join(labels)
    are_whole = digits.isascii() and digits.isdecimal() and all(labels)
    if are_whole or all(_NUMBER.fullmatch(one) or _EXPONENT.fullmatch(one) for one in labels):
        return np.argsort([float(label) for label in labels], kind="stable")
    # One pass over the joined text is several times faster than a pass per label.
    parts = _DIGITS.split("\0".join([label.replace("\0", "") for label in labels]).casefold())
    width = max(map(len, parts[1::2]), default=0)
    parts[1::2] = [digits.zfill(width) for digits in parts[1::2]]
    keys = "".join(parts).split("\0")
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def _look_up(
    left: Sequence[str], right: Sequence[str], index: Mapping[str, int], partner: Mapping[str, str]
) -> KeyMatch:
    """Find each left label, or its partner if it has one, in the `index` of the right labels."""
    wanted = [partner.get(label, label) for label in left] if partner else left
    positions = np.fromiter(map(index.get, wanted, repeat(-1)), np.intp, len(left))
    free = np.zeros(len(right), dtype=bool)
    free[np.fromiter(index.values(), np.intp)] = True
    free[positions[positions >= 0]] = False
    pairs = zip(left, wanted, strict=True) if partner else ()
    return KeyMatch(
        positions=positions,
        loose=tuple(dict.fromkeys((one, other) for one, other in pairs if one != other)),
        unmatched_left=tuple(dict.fromkeys(compress(left, (positions < 0).tolist()))),
        unmatched_right=tuple(compress(right, free.tolist())),
    )


def fold_number(label: str) -> str:
    """`fold`, and a number without its idle zeros. It stays text, so long codes stay exact."""
    text = fold(label)
    if _EXPONENT.fullmatch(text):
        text = f"{Decimal(text):f}"
    if not (number := _NUMBER.fullmatch(text)):
        return text
    sign, whole, fraction = number.groups("")
    return f"{sign}{whole.lstrip('0') or '0'}.{fraction.rstrip('0')}"


def _sole_labels(labels: Iterable[str], form: Callable[[str], str]) -> dict[str, str]:
    """Each form that exactly one of the labels has, with that label."""
    forms = {label: form(label) for label in labels}
    counts = Counter(forms.values())
    return {key: label for label, key in forms.items() if counts[key] == 1}


def _trigrams(text: str) -> list[str]:
    padded = f"  {text} "
    return list(dict.fromkeys(padded[start : start + 3] for start in range(len(padded) - 2)))


def _numbers_in(text: str) -> list[int]:
    return [int(digits) for digits in _DIGITS.findall(text)]
