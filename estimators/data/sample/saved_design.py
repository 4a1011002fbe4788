"""The roles that a file brings with it, as a design saved from R does."""

from dataclasses import replace
from typing import Any

from estimators.common.errors import listed
from estimators.common.messages import Change, Message, Remedy
from estimators.data.readers import Table
from estimators.data.roles import SampleRoles

DESIGN_KEYS = (
    *("weight", "probability", "stratum", "psu", "fpc", "ssu", "ssu_fpc"),
    *("replicates", "replicate_method", "replicate_scale", "fay"),
)


def with_saved_design(table: Table, roles: SampleRoles) -> tuple[SampleRoles, list[Message]]:
    """The file's design holds as a whole, since a part of it with other weights would be neither."""
    if not table.design_roles:
        return roles, []
    own: dict[str, Any] = {key: table.design_roles.get(key) for key in DESIGN_KEYS}
    named = {key: value for key in own if (value := getattr(roles, key)) not in (None, own[key])}
    if not named:
        return replace(roles, **own), []
    columns = [value for value in named.values() if isinstance(value, str)]
    warning = Message(
        f"{table.name} holds a design with its own weights and structure, and those are used. The "
        f"other choices for the design{f' ({listed(columns)})' if columns else ''} have no effect.",
        "design-choices-unused",
        Remedy("Remove those choices", tuple(Change("sample", key, None) for key in named)),
        subject=table.name,
    )
    return replace(roles, **own), [warning]
