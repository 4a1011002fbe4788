"""Frozen settings that check themselves, whether they come from Python or from an analysis file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, Field, fields
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import (
    Any,
    ClassVar,
    Literal,
    Self,
    TypeGuard,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

from estimators.common.errors import InputError, listed, suggestion

Value = TypeVar("Value")


class FrozenMap(Mapping[str, Value]):
    """A mapping that can be hashed, and so can be part of a cache key."""

    def __init__(self, items: Mapping[str, Value] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


class Section:
    """Base of a frozen dataclass whose fields are the keys of one table of the analysis file.

    Values are converted to their annotated types: a name to a tuple of one name, a list to a
    tuple, a dict to a FrozenMap.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    heading: ClassVar[str]

    def __post_init__(self) -> None:
        hints = _hints(type(self))
        for field in fields(self):
            if (given := getattr(self, field.name)) is field.default:
                continue
            # An empty list is not saved, so it must mean the same as no key.
            if field.default is None and isinstance(given, list | tuple) and not given:
                given = None
            try:
                object.__setattr__(self, field.name, _converted(given, hints[field.name]))
            except _MismatchError:
                raise InputError(
                    f"{field.name} in {self.heading} must be {_described(hints[field.name])}, "
                    f"not {repr(given)[:60]}.",
                    "wrong-type",
                    subject=field.name,
                ) from None
        self.check()

    def check(self) -> None:
        """Raise InputError where the keys contradict each other."""

    @classmethod
    def key_fields(cls) -> list[Field[Any]]:
        """The fields that are keys of the file."""
        return [field for field in fields(cls) if field.metadata.get("is_key", True)]

    @classmethod
    def from_keys(cls, keys: object) -> Self:
        if not isinstance(keys, Mapping):
            raise InputError(
                f"{cls.heading} must be a table of keys and values.",
                "wrong-type",
                subject=cls.heading,
            )
        known = {field.name: field for field in cls.key_fields()}
        for key in keys:
            if key not in known:
                raise InputError(
                    f'Unknown key "{key}" in {cls.heading}. {suggestion(key, known)}',
                    "unknown-key",
                    subject=key,
                )
        for name, field in known.items():
            if name not in keys and field.default is MISSING and field.default_factory is MISSING:
                raise InputError(
                    f'{cls.heading} lacks the key "{name}". Add it.', "missing-key", subject=name
                )
        return cls(**keys)

    def to_keys(self) -> dict[str, Any]:
        """The keys as TOML can hold them, without the ones that are unset."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: dict(value) if isinstance(value, FrozenMap) else value
            for name, value in values.items()
            if value is not None and value != () and value != {}
        }


def is_number(value: Any) -> TypeGuard[float]:
    """Whether a setting is a finite number. TOML's true, nan and huge integers are not."""
    return (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and -1e300 < cast(float, value) < 1e300
    )


class _MismatchError(Exception):
    pass


_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def _converted(value: object, hint: Any) -> object:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        for choice in arguments:
            try:
                return _converted(value, choice)
            except _MismatchError:
                continue
    elif origin is Literal:
        if isinstance(value, str) and value in arguments:
            return value
    elif origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_converted(item, arguments[0]) for item in items)
    elif origin is Mapping:
        if isinstance(value, Mapping):
            return FrozenMap({str(key): _converted(value[key], arguments[1]) for key in value})
    elif hint is NoneType or hint is bool or isinstance(value, bool):
        if type(value) is hint:
            return value
    elif hint is float:
        if is_number(value):
            return float(value)
    elif hint is int or hint is str:
        # A code such as 1 or -9 may be written without quotes.
        if isinstance(value, Integral | hint):
            return hint(value)
    elif isinstance(value, hint):
        return value
    raise _MismatchError


def _described(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(_described(choice) for choice in arguments if choice is not NoneType)
    if origin is Literal:
        return f"one of {listed(arguments, most=12)}"
    if origin is tuple:
        return "a list of numbers" if arguments[0] is float else "a name or a list of names"
    words = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}
    return words.get(hint, "a table of keys and values")
