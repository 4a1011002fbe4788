"""A link that opens an example with given settings. It holds nothing of anyone's own files."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any
from urllib.parse import parse_qs, urlencode

from dashboard.session.changes import missing_from
from dashboard.session.workspace import Workspace, examples, without_stale_title
from estimators import CATALOGUE, Analysis, Estimator, InputError, Release
from estimators.catalogue import Option
from estimators.common import listed
from estimators.data import FileRoles

Query = Mapping[str, Sequence[str]]

_COLUMN, _COLUMNS = ("y", "denominator", "group"), ("domain", "x")
_REQUEST = ("target", "threshold", "errors", "confidence")
_RELEASE = tuple(key.name for key in fields(Release))
_KEYS = (
    "example",
    "estimator",
    "focus",
    "title",
    "level",
    *_COLUMN,
    *_COLUMNS,
    *_REQUEST,
    *_RELEASE,
)
_CONTROL = "set."
_MOST_CHARACTERS, _MOST_ESTIMATORS, _LONGEST_LABEL = 8000, 60, 80


def can_link(space: Workspace) -> bool:
    return space.example is not None and all(file.is_shipped for file in space.files.values())


def is_link_key(key: str) -> bool:
    return key in _KEYS or key.startswith(_CONTROL)


def link_query(space: Workspace) -> str:
    """What follows the address's "?". A setting that is the example's own is left out."""
    if not (space.example and can_link(space)):
        raise InputError(
            "A link can open only an example, without files of your own. Choose one.", "bad-link"
        )
    now, example = space.analysis, examples()[space.example]
    query: dict[str, Any] = {"example": space.example, "focus": now.report.estimator}
    query["estimator"] = [_written(one) for one in now.estimators]
    for section, keys in {"request": _REQUEST, "release": _RELEASE, "report": ["title"]}.items():
        for key in keys:
            value = getattr(getattr(now, section), key)
            if value != getattr(getattr(example, section), key):
                query[key] = "" if value is None else value
    for key in ("level", *_COLUMN, *_COLUMNS):
        value = getattr(_roles(now), key, None)
        if value != getattr(_roles(example), key, None):
            query[key] = value or ""
    if query["focus"] not in [one.label for one in now.estimators]:
        del query["focus"]
    query |= {_CONTROL + name: value for name, value in space.controls.items()}
    return urlencode(query, doseq=True, safe=":;")


def left_out(space: Workspace) -> list[str]:
    """In words, what the link does not carry. It raises if the link would not open."""
    _, linked = linked_analysis(parse_qs(link_query(space), keep_blank_values=True))
    now = replace(
        space.analysis, report=replace(space.analysis.report, estimator=linked.report.estimator)
    )
    # What the visitor has taken out of the example would be back, which is a difference too.
    names = [words for *_, words in (*missing_from(linked, now), *missing_from(now, linked))]
    extras = {
        "the scenarios": bool(space.scenarios),
        "the planning table": space.plan.table is not None,
    }
    return list(dict.fromkeys([*names, *(name for name, is_held in extras.items() if is_held)]))


def linked_analysis(query: Query) -> tuple[str, Analysis]:
    """The example's name, and its analysis with the link's settings. The link may be anyone's."""
    if sum(len(text) + 1 for texts in query.values() for text in texts) > _MOST_CHARACTERS:
        raise InputError("It is too long.", "bad-link")
    for key, texts in query.items():
        if len(texts) > 1 and key not in ("estimator", *_COLUMNS):
            raise InputError(f"It gives {listed([key])} twice.", "bad-link")
    single = {key: texts[0] for key, texts in query.items() if texts}
    if (name := single.get("example", "")) not in examples():
        raise InputError(
            f"It names none of the examples, which are {listed(examples(), 12)}.", "bad-link"
        )
    space = Workspace.from_example(name)
    example, roles = space.analysis, _roles(space.analysis)
    keys: dict[str, Any] = {k: single[k] or None for k in ("level", *_COLUMN) if k in single}
    keys |= {key: tuple(filter(None, query[key])) for key in _COLUMNS if key in single}
    if strangers := [key for key in keys if not hasattr(roles, key)]:
        raise InputError(f"This example has no {listed(strangers)}.", "bad-link")
    columns = [keys.get(key) for key in _COLUMN] + [c for k in _COLUMNS for c in keys.get(k, ())]
    known = {*space.table(roles).columns, *getattr(example, "derived", ())} if columns else ()
    if strangers := [column for column in columns if column and column not in known]:
        raise InputError(f"The example's file has no column {listed(strangers)}.", "bad-link")
    request: dict[str, Any] = {key: single[key] for key in _REQUEST if key in single}
    if "%" not in request.get("threshold", "%"):
        request["threshold"] = _number(request["threshold"]) if request["threshold"] else None
    if "confidence" in request:
        request["confidence"] = _number(request["confidence"])
    estimators = _estimators(query.get("estimator", ())) or example.estimators
    labels, focus = [one.label for one in estimators], single.get("focus")
    if focus is not None and focus not in labels:
        raise InputError(f"Its focus, {listed([focus])}, is none of its estimators.", "bad-link")
    if "estimator" not in single:
        focus = focus or example.report.estimator
    section: dict[str, Any] = {"sample" if example.sample else "direct": replace(roles, **keys)}
    rules: dict[str, Any] = {key: typed(single[key]) for key in _RELEASE if key in single}
    title = single.get("title", example.report.title) or None
    if title and not title.isprintable():
        raise InputError("Its title must be one line.", "bad-link")
    linked = replace(
        example,
        release=replace(example.release, **rules),
        request=replace(example.request, **request),
        estimators=estimators,
        report=replace(example.report, estimator=focus, title=title),
        **section,
    )
    return name, linked if "title" in single else without_stale_title(linked, example)


def linked_controls(query: Query) -> dict[str, str]:
    """Each control checks its own value, since only its page knows what it offers."""
    keys = (key for key in query if key.startswith(_CONTROL) and query[key])
    return {key.removeprefix(_CONTROL): query[key][0] for key in keys}


def _roles(analysis: Analysis) -> FileRoles:
    return analysis.sample or analysis.direct or FileRoles()


def _written(estimator: Estimator) -> str:
    """`drew;pair:regression;delta:1.5`. A slider's value is given even where it is the default."""
    parts = [estimator.name]
    for option in estimator.method.options:
        value = estimator.options[option.name]
        if value is not None and (value != option.default or option.symbol):
            text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            parts.append(f"{option.name}:{text.lower() if isinstance(value, bool) else text}")
    if estimator.label != estimator.name:
        parts.append(f"label:{estimator.label}")
    return ";".join(parts)


def _estimators(texts: Sequence[str]) -> tuple[Estimator, ...]:
    if len(texts) > _MOST_ESTIMATORS:
        raise InputError(f"It names more than {_MOST_ESTIMATORS} estimators.", "bad-link")
    estimators = tuple(map(_read, texts))
    if len({one.label for one in estimators}) < len(estimators):
        raise InputError("Two of its estimators have the same label.", "bad-link")
    return estimators


def _read(text: str) -> Estimator:
    settings, _, label = text.partition(";label:")
    name, *pairs = settings.split(";")
    if name not in CATALOGUE:
        raise InputError(f"There is no estimator {listed([name])}.", "bad-link")
    if len(label) > _LONGEST_LABEL or not label.isprintable():
        raise InputError(
            f"A label must be one line of at most {_LONGEST_LABEL} characters.", "bad-link"
        )
    known, options = {option.name: option for option in CATALOGUE[name].options}, {}
    for key, _, value in (pair.partition(":") for pair in pairs):
        if key not in known:
            raise InputError(f'The estimator "{name}" has no option {listed([key])}.', "bad-link")
        options[key] = _option_value(known[key], value)
    return Estimator(name, label or None, **options)


def _option_value(option: Option, text: str) -> object:
    if text in option.choices or option.kind == "auxiliary":
        return text
    if option.kind == "switch":
        return {"true": True, "false": False}.get(text, text)
    return list(map(_number, text.split(","))) if option.kind == "weights" else _number(text)


def _number(text: str) -> float | str:
    """Other text is passed on, for the setting to refuse in its own words."""
    try:
        return float(text)
    except ValueError:
        return text


def typed(text: str) -> int | float | str:
    """A whole number stays whole."""
    return int(text) if text.isdecimal() and len(text) < 19 else _number(text)
