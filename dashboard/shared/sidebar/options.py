"""The rare options, behind one fold. Their widgets come from the catalogue."""

from functools import partial

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.sidebar.estimators import replace_estimator
from dashboard.shared.widgets import bound
from dashboard.wording.text import plain
from estimators import Estimator, InputError, Study
from estimators.catalogue import Option

_OWN_NUMBER = "\0"


def more_options(space: Workspace, study: Study | None) -> None:
    fold = st.expander("Estimator options", key="options fold", on_change="rerun")
    chosen = {one.label: one for one in space.analysis.estimators}
    if not (fold.open and chosen):
        return
    with fold:
        last = len(chosen) - 1
        label = st.selectbox(
            "Of", list(chosen), last, format_func=lambda label: chosen[label].short_title
        )
        estimator = chosen[label]
        st.caption(plain(f"{estimator.method.sentence} Source: {estimator.method.source}."))
        st.latex(estimator.method.formula)
        for option in estimator.method.options:
            if _applies(option, estimator, study):
                _widget(space, estimator, option)


def _applies(option: Option, estimator: Estimator, study: Study | None) -> bool:
    if option.symbol and not option.choices:
        return False
    # An option that a file has set stays in view, or it could never be unset.
    is_default = estimator.options[option.name] == option.default
    if is_default and option.only_with and not (study and option.only_with in study.features):
        return False
    return option.only_if is None or estimator.options[option.only_if[0]] in option.only_if[1]


def _widget(space: Workspace, estimator: Estimator, option: Option) -> None:
    value, numbers = estimator.options[option.name], option.numbers

    def apply(new: object) -> None:
        replace_estimator(space, estimator.label, **{option.name: new})

    key, title = f"option {estimator.label} {option.name}", option.title
    control = partial(bound, label=title, key=key, help=option.help)
    if option.kind == "switch":
        control(st.toggle, value=value, apply=apply)
    elif option.kind == "auxiliary":
        names = space.analysis.sample.x if space.analysis.sample else ()
        choices = list(dict.fromkeys([None, *names, value]))
        control(
            st.selectbox,
            value=value,
            apply=apply,
            options=choices,
            format_func=lambda x: x or "The first",
        )
    elif option.kind == "weights":
        written = " ".join(f"{weight:g}" for weight in value) if isinstance(value, tuple) else ""
        control(
            st.text_input,
            value=written,
            apply=lambda text: apply(_weights(text)),
            placeholder="Automatic",
        )
    elif option.choices:
        titles = {**option.choices, **({_OWN_NUMBER: "A number of my own"} if numbers else {})}
        middle = (numbers.low + numbers.high) / 2 if numbers else None
        control(
            st.selectbox,
            value=value if isinstance(value, str) else _OWN_NUMBER,
            apply=lambda choice: apply(middle if choice == _OWN_NUMBER else choice),
            options=list(titles),
            format_func=titles.get,
        )
    if numbers and not option.symbol and not isinstance(value, str):
        kind = int if numbers.whole else float
        control(
            st.number_input,
            key=f"{key} number",
            value=value,
            apply=apply,
            min_value=kind(numbers.least),
            max_value=kind(numbers.most),
            step=kind(numbers.step),
            format="%d" if numbers.whole else "%g",
            placeholder="None",
            label_visibility="collapsed" if option.choices else "visible",
        )


def _weights(text: str) -> tuple[float, ...] | None:
    try:
        return tuple(map(float, text.replace(",", " ").split())) or None
    except ValueError:
        raise InputError(
            "Write the weights as numbers with spaces between, such as 0.7 0.3.",
            "weights-not-numbers",
        ) from None
