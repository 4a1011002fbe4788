"""The replicate weights: their columns, their method and its multiplier."""

import streamlit as st

from dashboard.session.guesses import revise_replicate_method
from dashboard.session.workspace import Workspace
from dashboard.shared.widgets import bound
from dashboard.views.data.controls import NONE, marked, role
from estimators import InputError
from estimators.data import REPLICATE_TITLES, SampleRoles


def choose_replicates(space: Workspace, roles: SampleRoles) -> None:
    given = roles.replicates or ""
    bound(
        st.text_input,
        marked(space, "sample", "replicates", "Replicate weights"),
        "sample replicates",
        given if isinstance(given, str) else ", ".join(given),
        lambda text: _set_columns(space, roles, text),
        placeholder="Such as rep*",
        help="A pattern for their names, or the names with commas between. They take the place "
        "of strata and PSUs.",
    )
    if not roles.replicates:
        return
    about = "The survey's documentation says which. It sets the multiplier of the variance."
    methods = {NONE: "Not chosen", **{str(name): title for name, title in REPLICATE_TITLES.items()}}
    role(space, "sample", "replicate_method", "Method", methods, about, ("fay",))
    if roles.replicate_method == "fay":
        bound(
            st.number_input,
            marked(space, "sample", "fay", "Fay's coefficient"),
            "sample fay",
            roles.fay,
            lambda coefficient: space.change_section("sample", fay=coefficient),
            step=0.1,
        )
    scale = roles.replicate_scale
    numbers = () if scale is None else scale if isinstance(scale, tuple) else (scale,)
    bound(
        st.text_input,
        "Multiplier",
        "sample replicate_scale",
        " ".join(map(str, numbers)),
        lambda text: space.change_section("sample", replicate_scale=_multipliers(text)),
        placeholder="The method's own",
        help="One number, or one for each replicate with spaces between.",
    )


def _set_columns(space: Workspace, roles: SampleRoles, text: str) -> None:
    names = [name.strip() for name in text.split(",") if name.strip()]
    columns = names if len(names) > 1 else next(iter(names), None)
    method = roles.replicate_method if names else None
    space.change_section("sample", replicates=columns, replicate_method=method)
    revise_replicate_method(space)


def _multipliers(text: str) -> float | list[float] | None:
    try:
        numbers = [float(word.strip(",")) for word in text.split()]
    except ValueError:
        raise InputError(
            "Write the multiplier as a number with a point, such as 0.05.", "bad-multiplier"
        ) from None
    return numbers if len(numbers) > 1 else next(iter(numbers), None)
