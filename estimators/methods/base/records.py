"""The shape of the catalogue: a record for each estimator and for each of its options."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from estimators.common.errors import InputError, listed
from estimators.methods.base.fit import Fit, PublishedModel
from estimators.settings.sections import is_number

Family = Literal["design", "synthetic", "composite", "model"]
OptionValue = str | float | bool | tuple[float, ...] | None
# What the data must have for an option, or an estimator, to be worth offering.
Feature = Literal["sample", "group", "periods", "several x", "neighbours"]

FAMILY_TITLES: dict[Family, str] = {
    "design": "Design-based",
    "synthetic": "Synthetic",
    "composite": "Composite",
    "model": "Model-based",
}


@dataclass(frozen=True)
class Numbers:
    """The numbers an option takes. A slider covers `low` to `high`; a file may go to the limits."""

    low: float
    high: float
    step: float
    least: float = 0.0
    most: float = 1e9
    whole: bool = False


@dataclass(frozen=True)
class Option:
    name: str
    title: str
    help: str
    default: OptionValue
    choices: Mapping[str, str] = field(default_factory=dict)  # each value with its plain title
    numbers: Numbers | None = None
    kind: Literal["value", "switch", "auxiliary", "weights"] = "value"
    symbol: str = ""  # set for the weighting options, which get a slider and a sweep
    presets: Mapping[str, float] = field(default_factory=dict)
    only_with: Feature | None = None
    only_if: tuple[str, tuple[str, ...]] | None = None  # another option has one of these values

    def checked(self, value: object, estimator: str) -> OptionValue:
        if value is None and self.default is None:
            return None
        if self.kind == "switch" and isinstance(value, bool):
            return value
        if self.kind == "auxiliary" and isinstance(value, str):
            return value
        if self.kind == "weights":
            items = value if isinstance(value, list | tuple) else [value]
            weights = [_number(item) for item in items]
            if weights and not any(map(math.isnan, weights)):
                return tuple(weights)
        if isinstance(value, str | int) and str(value) in self.choices:
            return str(value)
        number, allowed = _number(value), self.numbers
        if allowed and allowed.least <= number <= allowed.most:
            if not allowed.whole:
                return number
            if number.is_integer():
                return int(number)
        raise InputError(
            f'{self.name} of the estimator "{estimator}" must be {self.allowed}, '
            f"not {repr(value)[:60]}.",
            "bad-option",
        )

    @property
    def allowed(self) -> str:
        words = {
            "switch": "true or false",
            "auxiliary": "the name of an x",
            "weights": "a list of numbers",
        }
        parts = [words[self.kind]] if self.kind in words else []
        if self.choices:
            parts.append(f"one of {listed(self.choices, most=12)}")
        if numbers := self.numbers:
            noun = "a whole number" if numbers.whole else "a number"
            upper = f"to {numbers.most:g}" if numbers.most < 1e9 else "up"
            parts.append(f"{noun} from {numbers.least:g} {upper}")
        return " or ".join(parts)


def _number(value: object) -> float:
    """NaN for anything but a finite number."""
    return float(value) if is_number(value) else math.nan


@dataclass(frozen=True, repr=False)
class Method:
    """An entry of the catalogue. Its repr lists its options, and `help` adds its formula."""

    name: str
    title: str
    family: Family
    sentence: str  # for a reader who knows no statistics
    formula: str  # LaTeX, for the total
    source: str
    needs: str
    fit: Callable[..., Fit]  # (DomainData, **options)
    options: tuple[Option, ...] = ()
    # λ as a function of r = N̂/N and the options, where the weight is one; else None.
    curve: Callable[[Any, Mapping[str, Any]], Any] | None = None
    share_title: str = "Synthetic share"
    part_titles: tuple[str, str] = ("Direct part", "Synthetic part")
    published: Callable[..., PublishedModel] | None = None
    only_with: Feature | None = None
    # It draws on a census or on other periods, so one survey's model is no check on it.
    other_evidence: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "__doc__", f"{self!r}\n\n{inspect.getdoc(self.fit) or ''}")

    def __repr__(self) -> str:
        options = (f"  {o.name}={o.default!r}: {o.title}; {o.allowed}" for o in self.options)
        heading = f'{self.title} ("{self.name}"). Source: {self.source}'
        return "\n".join([heading, self.sentence, *options])

    @property
    def slider(self) -> Option | None:
        """The weighting option, if the estimator has one."""
        return next((option for option in self.options if option.symbol), None)
