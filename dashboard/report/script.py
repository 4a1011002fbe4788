"""The few lines of Python that reproduce an analysis."""

from collections.abc import Mapping

from estimators import Analysis, Estimator, Release
from estimators.data import FileRoles, derived_keys

_WIDTH = 88


def python_script(analysis: Analysis) -> str:
    """To be run in the folder that holds the data. It leaves the answer in `results`."""
    first: FileRoles | None = analysis.sample or analysis.direct
    sources = {
        "Survey" if analysis.sample else "DirectEstimates": first,
        "Population": analysis.population,
    }
    names, lines, given = {"Estimator", "Study"}, [], []
    for name, roles in sources.items():
        if roles:
            keys = roles.to_keys()
            if roles is first and analysis.derived:
                keys["derived"] = derived_keys(analysis.derived)
            if roles is first and analysis.variables:
                keys["variables"] = {n: one.to_keys() for n, one in analysis.variables.items()}
            if name != "Survey" and analysis.joins:
                keys["join"] = [one.to_keys() for one in analysis.joins]
            variable = "population" if name == "Population" else "survey"
            lines.append(_call(f"{variable} = {name}", repr(keys.pop("file", "")), *_words(keys)))
            names.add(name)
            given.append(variable)
    if near := analysis.neighbours:
        keys = near.to_keys()
        source = [repr(keys.pop("file"))] if near.file else []
        lines.append(_call("neighbours = Neighbours", *source, *_words(keys)))
        names.add("Neighbours")
        given.append("neighbours=neighbours")
    lines += ["estimators = [", *(f"    {_estimator(one)}," for one in analysis.estimators), "]"]
    settings = _words(analysis.request.to_keys())
    for key, section in {"release": analysis.release, "benchmark": analysis.benchmark}.items():
        if section and section != Release():
            names.add(name := type(section).__name__)
            settings.append(f"{key}={name}({', '.join(_words(section.to_keys()))})")
    return "\n".join(
        [
            f"from estimators import {', '.join(sorted(names))}\n",
            *lines,
            f"study = Study({', '.join(given)})",
            _call("results = study.estimate", "estimators", *settings),
            "print(results.side_by_side())",
            *_roll_up(analysis),
            "",
        ]
    )


def _roll_up(analysis: Analysis) -> list[str]:
    if not (analysis.roll_up and analysis.estimators):
        return []
    if analysis.sample and analysis.sample.has_several:
        return []
    label = analysis.report.estimator or analysis.estimators[0].label
    keys = _words(analysis.roll_up.to_keys())
    return [
        "\nfrom estimators.interpretation import roll_up\n",
        _call("rolled = roll_up", "study", "results", repr(label), *keys),
        "print(rolled.table)",
    ]


def _estimator(one: Estimator) -> str:
    defaults = Estimator(one.name).to_keys()
    changed = {key: value for key, value in one.to_keys().items() if value != defaults.get(key)}
    return f"Estimator({', '.join([repr(one.name), *_words(changed)])})"


def _words(keys: Mapping[str, object]) -> list[str]:
    return [
        f"{key}={list(value) if isinstance(value, tuple) else value!r}"
        for key, value in keys.items()
        if (key, value) != ("exact_keys", False)
    ]


def _call(start: str, *arguments: str) -> str:
    if len(line := f"{start}({', '.join(arguments)})") <= _WIDTH:
        return line
    rows = [""]
    for argument in arguments:
        if rows[-1] and len(rows[-1]) + len(argument) + 5 > _WIDTH:
            rows.append("")
        rows[-1] += f" {argument},"
    return "\n".join([f"{start}(", *(f"   {row}" for row in rows), ")"])
