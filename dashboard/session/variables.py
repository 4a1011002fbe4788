"""A workspace's derived variables, and the roles that follow them when they come and go."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from dashboard.session.guesses import revise_auxiliaries
from dashboard.session.workspace import Workspace
from estimators import Analysis, InputError
from estimators.common import listed
from estimators.data import Bands, Definition, Formula, Recode, Variable, roots


def section_of(space: Workspace) -> str:
    return "sample" if space.analysis.sample else "direct"


def with_variable(analysis: Analysis, name: str, one: Definition, old: str | None) -> Analysis:
    """With a new variable, or with this one in place of `old`, whose roles it takes over."""
    if not name:
        raise InputError("Give the variable a name.", "variable-unnamed")
    if name != old and name in analysis.derived:
        raise InputError(
            f'There is a variable "{name}" already. Choose another name.',
            "variable-name-taken",
            subject=name,
        )
    if old:
        analysis = _with_categories_renamed(analysis, old, _new_names(analysis.derived[old], one))
    derived = {name if key == old else key: held for key, held in analysis.derived.items()}
    if old in (None, name):
        return replace(analysis, derived=derived | {name: one})
    for user in _made_from(analysis, str(old)):
        if isinstance(held := derived[user], Formula):
            raise InputError(
                f'The formula of "{user}" names "{old}". Keep the name, or edit that.',
                "variable-in-use",
                subject=str(old),
            )
        derived[user] = replace(held, of=name)
    variables = {name if key == old else key: held for key, held in analysis.variables.items()}
    renamed = _with_roles_moved(analysis, str(old), name)
    return replace(renamed, derived=derived | {name: one}, variables=variables)


def define(space: Workspace, name: str, one: Definition, old: str | None, role: str | None) -> None:
    """`role` is the key that the variable is to fill at once, if any."""
    space.analysis, space.notice = with_variable(space.analysis, name, one, old), ""
    section = section_of(space)
    if role == "y":
        table = space.analysis.table(space.table)
        # A category's share is estimated, unless the variable is a number or a yes/no.
        levels = table.keys(name).labels if table.kind(name) == "text" else ()
        cleared: dict[str, Any] = {"outcomes": (), "every_level": None, "denominator": None}
        if space.analysis.request.target == "ratio":
            space.change_section("request", target="mean")
        space.change_section(section, y=name, level=next(iter(levels), None), **cleared)
        revise_auxiliaries(space)
    elif role == "x":
        use_as_auxiliary(space, name)


def use_as_auxiliary(space: Workspace, name: str) -> None:
    section = section_of(space)
    roles, one = getattr(space.analysis, section), space.analysis.derived.get(name)
    # A recode takes the place of what it recodes, which would repeat it.
    replaced = one.of if isinstance(one, Recode) else None
    categorical = [*roles.categorical, *[name] * isinstance(one, Recode)]
    x = [*(other for other in roles.x if other not in (name, replaced)), name]
    space.change_section(section, x=x, categorical=list(dict.fromkeys(categorical)))


def remove_variable(space: Workspace, name: str) -> None:
    """A role that must be filled goes back to the column that the variable was made from."""
    held = space.analysis
    if users := _made_from(held, name):
        raise InputError(
            f'"{name}" is needed for {listed(users)}. Edit or remove that first.',
            "variable-in-use",
            subject=name,
        )
    one, source = held.derived[name], roots(name, held.derived)[0]
    dropped = [] if isinstance(one, Recode) else drop_roles_of(space, {name})
    if (roles := space.analysis.sample) and name in roles.filter:
        space.change_section("sample", filter={k: v for k, v in roles.filter.items() if k != name})
        dropped.append(name)
    if roles and roles.y == name:
        space.change_section("sample", level=None)
    moved = _with_roles_moved(space.analysis, name, source)
    space.notice = f'"{name}" was removed.'
    if moved != space.analysis:
        space.notice += f' "{source}" takes its place.'
    elif dropped:
        space.notice += " It is no longer an auxiliary, a post-stratum or a filter."
    space.analysis = moved
    space.change(
        derived={key: other for key, other in held.derived.items() if key != name},
        variables={key: other for key, other in held.variables.items() if key != name},
    )


def drop_roles_of(space: Workspace, names: Collection[str]) -> list[str]:
    """They cease to be auxiliaries or post-strata. Gives those that the visitor had chosen so."""
    section, chosen = section_of(space), []
    roles = getattr(space.analysis, section)
    kept = {
        key: tuple(n for n in getattr(roles, key) if n not in names) for key in ("x", "categorical")
    }
    is_guess = space.is_guess(section, "x")
    if not is_guess:
        chosen += [name for name in roles.x if name in names]
    space.change_section(section, **kept)
    if is_guess:
        space.guesses[section, "x"] = kept["x"]
    if section == "sample" and roles.group in names:
        chosen.append(roles.group)
        space.change_section(section, group=None)
    return chosen


def describe(space: Workspace, name: str, **keys: Any) -> None:
    """Set a column's label, unit or bounds."""
    held = space.analysis.variables
    variables = {**held, name: replace(held.get(name, Variable()), **keys)}
    space.change(variables={key: one for key, one in variables.items() if one != Variable()})


def _made_from(analysis: Analysis, name: str) -> list[str]:
    return [
        key
        for key, one in analysis.derived.items()
        if name.casefold() in map(str.casefold, one.inputs)
    ]


_NAMING = (
    *(
        "y",
        "outcomes",
        "every_level",
        "denominator",
        "domain",
        "x",
        "categorical",
        "group",
        "region",
    ),
    *("weight", "probability", "stratum", "psu", "fpc", "ssu", "ssu_fpc", "period", "unit"),
    *("filter", "merge", "estimate", "se", "variance", "moe", "cv", "lower", "upper", "n"),
)


def _with_roles_moved(analysis: Analysis, old: str, new: str) -> Analysis:
    def moved(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {moved(key): held for key, held in value.items()}
        if isinstance(value, tuple):
            return tuple(dict.fromkeys(map(moved, value)))
        return new if value == old else value

    section = "sample" if analysis.sample else "direct"
    roles = getattr(analysis, section)
    keys = {key: moved(getattr(roles, key)) for key in _NAMING if hasattr(roles, key)}
    changed: dict[str, Any] = {section: replace(roles, **keys)}
    return replace(analysis, **changed)


def _new_names(old: Definition, new: Definition) -> dict[str, str | None]:
    """What each band or group is now called. None is for one that has no counterpart."""
    if isinstance(old, Bands) and isinstance(new, Bands):
        if len(old.names) == len(new.names):
            return dict(zip(old.names, new.names, strict=True))
        was, now = (
            dict(zip(pairwise([None, *one.breaks, None]), one.names, strict=True))
            for one in (old, new)
        )
        return {n: now.get(edges, n if n in new.names else None) for edges, n in was.items()}
    if isinstance(old, Recode) and isinstance(new, Recode):
        groups: dict[str, set[str]] = {}
        for level, group in old.recode.items():
            groups.setdefault(group, set()).update(
                {new.recode[level]} if level in new.recode else ()
            )
        return {
            group: group if group in now else now.pop() if len(now) == 1 else None
            for group, now in groups.items()
        }
    return {}


def _with_categories_renamed(
    analysis: Analysis, variable: str, names: Mapping[str, str | None]
) -> Analysis:
    """Every choice that names a category of the variable follows it to its new name."""

    def new(category: str) -> str:
        if (name := names.get(category, category)) is None:
            raise InputError(
                f'A filter or another choice uses "{category}", which this definition lacks. '
                "Keep that category, or change that choice first.",
                "category-in-use",
                subject=variable,
            )
        return name

    def rekeyed(by_column: Mapping[str, Mapping[str, str]]) -> dict[str, Mapping[str, str]]:
        return {
            column: {new(key): v for key, v in pairs.items()} if column == variable else pairs
            for column, pairs in by_column.items()
        }

    parts: dict[str, Any] = {"derived": dict(analysis.derived)}
    for name, one in analysis.derived.items():
        if isinstance(one, Recode):
            parts["derived"][name] = replace(one, recode=rekeyed({one.of: one.recode})[one.of])
    if roles := analysis.sample:
        kept = {k: tuple(map(new, v)) if k == variable else v for k, v in roles.filter.items()}
        level = new(roles.level) if roles.level and roles.y == variable else roles.level
        parts["sample"] = replace(roles, filter=kept, level=level, merge=rekeyed(roles.merge))
    if held := analysis.population:
        parts["population"] = replace(held, matches=rekeyed(held.matches))
    return replace(analysis, **parts)
