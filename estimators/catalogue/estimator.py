"""One estimator of the catalogue, with every option settled."""

from dataclasses import dataclass
from typing import Any

from estimators.catalogue import CATALOGUE, Method
from estimators.common.errors import InputError, suggestion
from estimators.methods.base.records import OptionValue
from estimators.settings.sections import FrozenMap


@dataclass(frozen=True, init=False, repr=False)
class Estimator:
    """`Estimator("drew", delta=2 / 3)`. A label lets one estimator appear at several settings."""

    name: str
    label: str
    options: FrozenMap[OptionValue]

    def __init__(self, /, name: str, label: str | None = None, **options: object) -> None:
        if not isinstance(name, str) or name not in CATALOGUE:
            raise InputError(
                f'There is no estimator "{name}". {suggestion(str(name), CATALOGUE)}',
                "unknown-estimator",
            )
        if label is not None and not (isinstance(label, str) and label.strip()):
            raise InputError(
                f'The label of the estimator "{name}" must be text, and not empty.', "bad-label"
            )
        known = {option.name: option for option in CATALOGUE[name].options}
        for key in options:
            if key not in known:
                raise InputError(
                    f'The estimator "{name}" has no option "{key}". {suggestion(key, known)}',
                    "unknown-option",
                )
        settled = {
            key: option.checked(options.get(key, option.default), name)
            for key, option in known.items()
        }
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "label", label or name)
        object.__setattr__(self, "options", FrozenMap(settled))

    def __repr__(self) -> str:
        label = f", {self.label!r}" if self.label != self.name else ""
        changed = (o.name for o in self.method.options if self.options[o.name] != o.default)
        return f"Estimator({self.name!r}{label}{''.join(f', {o}={self.options[o]!r}' for o in changed)})"

    @property
    def method(self) -> Method:
        return CATALOGUE[self.name]

    @property
    def title(self) -> str:
        """What a reader sees: "Drew composite, δ = 1.5". A label stands in for the method's title."""
        if self.is_pinned:
            # The estimator that it was pinned from may be at the same setting.
            return f"{self.label} (pinned)"
        if not self.setting or self.label.endswith(self.setting):
            return self.short_title
        return f"{self.short_title}, {self.setting}"

    @property
    def short_title(self) -> str:
        """The title that stays the same as the slider moves."""
        return self.method_title if self.label == self.name else self.label

    @property
    def method_title(self) -> str:
        if self.name == "k0" and self.options["pair"] != "count":
            return "Threshold composite"  # its parts are no longer the counts that it is named for
        return self.method.title

    @property
    def setting(self) -> str:
        """Such as "δ = 1.5", or nothing where no number sets the weights."""
        option = self.method.slider
        if option is None or not isinstance(value := self.options[option.name], float):
            return ""
        return f"{option.symbol} = {'2/3' if abs(value - 2 / 3) < 1e-4 else f'{value:.4g}'}"

    @property
    def is_pinned(self) -> bool:
        """Whether its label is its method and setting, so that the setting is meant to stay."""
        option = self.method.slider
        if option is None or not self.setting:
            return False
        rounded = f"{option.symbol} = {self.options[option.name]:.3g}"
        titles = self.method_title, self.method.title
        return self.label in (f"{t}, {one}" for t in titles for one in (self.setting, rounded))

    def with_options(self, label: str | None = None, **changes: object) -> "Estimator":
        return Estimator(self.name, label or self.label, **{**self.options, **changes})

    def to_keys(self) -> dict[str, Any]:
        """Every option in full, so that a later change of default cannot change a saved analysis."""
        options = {key: value for key, value in self.options.items() if value is not None}
        return {"name": self.name, "label": self.label, **options}
