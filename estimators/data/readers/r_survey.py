"""A design of R's packages survey and srvyr, as columns beside its variables, and their roles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import InputError, counted
from estimators.data.readers.keys import as_text
from estimators.data.readers.r_objects import RValue
from estimators.data.readers.source import Notes

_AS_ONE_PHASE = "In R, give its data and its weights to svydesign(), and save that."
# Those whose errors cannot be had from strata, PSUs or replicates: what each is, and what to do.
_REFUSED = {
    "twophase": ("a two-phase design", _AS_ONE_PHASE),
    "twophase2": ("a two-phase design", _AS_ONE_PHASE),
    "multiphase": ("a design of several phases", _AS_ONE_PHASE),
    "multiframe": ("a design of several frames", _AS_ONE_PHASE),
    "pps": ("a design with joint inclusion probabilities", _AS_ONE_PHASE),
    "svyimputationList": ("a design for each imputation", "In R, save each of its designs alone."),
    "DBIsvydesign": ("a design whose data are in a database", _AS_ONE_PHASE),
    "ODBCsvydesign": ("a design whose data are in a database", _AS_ONE_PHASE),
}
DESIGN_CLASSES = {"survey.design", "survey.design2", "svyrep.design", *_REFUSED}
_TITLES = {
    "weight": "weight",
    "stratum": "stratum",
    "psu": "PSU",
    "fpc": "fpc",
    "ssu": "SSU",
    "ssu_fpc": "SSU fpc",
}
# Stands in for an infinite population.
_ENDLESS = 1e15


@dataclass(frozen=True, eq=False)
class Design:
    """`rows` point into the design's variables, with -1 for a unit outside its subset."""

    rows: Codes
    columns: dict[str, pa.ChunkedArray]
    roles: dict[str, Any]


def read_design(design: RValue, notes: Notes) -> Design:
    _refuse_others(design, notes.file)
    notes.add("a design of R's survey package")
    roles: dict[str, Any] = {}
    if "svyrep.design" in design.classes:
        units, roles["replicate_scale"] = _replicated(design, notes)
    else:
        units = _staged(design, notes)
    rows = np.where(units["weight"] == 0, -1, np.arange(len(units)))
    if (rows < 0).any():
        notes.warn(
            "the design is a subset. Its errors depend on the rest of the sample, which is kept as "
            f"{counted(int((rows < 0).sum()), 'blank row')} of weight 0",
            "design-is-subset",
        )
    taken, lead = {name.casefold() for name, _ in design["variables"].members}, "design "
    while any(name.startswith(lead) for name in taken):
        lead = f"saved {lead}"
    titles = {key: lead + _TITLES.get(key, key) for key in units.columns}
    roles |= {key: title for key, title in titles.items() if key in _TITLES}
    if "replicate_scale" in roles:
        roles["replicates"] = f"{lead}replicate *"
    columns = {title: pa.chunked_array([pa.array(units[key])]) for key, title in titles.items()}
    return Design(rows, columns, roles)


def _refuse_others(design: RValue, file: str) -> None:
    kind = next((one for one in design.classes if one in _REFUSED), design.classes[0])
    is_known = {"survey.design2", "svyrep.design"} & {*design.classes}
    if kind in _REFUSED or not is_known or "data.frame" not in design["variables"].classes:
        what, remedy = _REFUSED.get(
            kind, ("a design of an old kind, or without data", _AS_ONE_PHASE)
        )
        raise InputError(
            f'{file} holds {what} (the class "{kind}"), which cannot be read. {remedy}',
            "design-not-supported",
            subject=file,
            kind=kind,
        )


def _replicated(design: RValue, notes: Notes) -> tuple[pd.DataFrame, float | tuple[float, ...]]:
    """The weight and the replicate weights, and the multipliers."""
    weight, held = design["pweights"].columns()[0].numbers(), design["repweights"]
    if "repweights_compressed" in held.classes:
        index = held["index"].numbers().astype(np.intp) - 1
        replicates = [one.numbers()[index] for one in held["weights"].columns()]
    else:
        replicates = [one.numbers() for one in held.columns()]
    factor = 1 if design["combined.weights"].numbers().any() else weight
    units = {f"replicate {at}": one * factor for at, one in enumerate(replicates, 1)}
    if not design["mse"].numbers().any():
        notes.warn(
            "R centres this design's replicates on their own mean. Here they are centred on the "
            "full-sample estimate, so the errors differ a little from R's",
            "design-centring-differs",
        )
    scales = (design["scale"].numbers() * design["rscales"].numbers()).tolist()
    return pd.DataFrame({"weight": weight, **units}), tuple(scales) if len(
        {*scales}
    ) > 1 else scales[0]


def _staged(design: RValue, notes: Notes) -> pd.DataFrame:
    """The weight, and a column for each role that the design has a use for."""
    clusters, strata = (
        [as_text(one.cells()).to_numpy() for one in design[part].columns()]
        for part in ("cluster", "strata")
    )
    drawn, sizes = (
        [np.minimum(one.numbers(), _ENDLESS) for one in design["fpc"][part].columns()]
        for part in ("sampsize", "popsize")
    )
    with np.errstate(divide="ignore"):
        units = pd.DataFrame({"weight": 1 / design["prob"].numbers(), "stratum": strata[0]})
    units["psu"] = units.assign(id=clusters[0]).groupby(["stratum", "id"], sort=False).ngroup() + 1

    def lost(part: str, effect: str) -> None:
        notes.warn(f"{part} is not carried over, so {effect}", "design-part-lost", part=part)

    if design["postStrata"]:
        notes.warn(
            "the design's calibrated weights are used, but the errors take them as fixed, and so "
            "are mostly larger than R's. To keep the gain, calibrate a design with replicate "
            "weights in R, and save that",
            "design-calibration-lost",
        )
    larger = "the errors tend to be larger than R's"
    if sizes and (design["pps"].numbers().any() or _varies(sizes[0], units["stratum"])):
        lost("the fpc for unequal probabilities", "the PSUs count as drawn with replacement")
    elif sizes:
        units["fpc"] = sizes[0]
    # Without an fpc, the PSUs' variance holds that of every later stage.
    if "fpc" in units and len(clusters) > 1:
        units["ssu"] = pd.MultiIndex.from_arrays([strata[1], clusters[1]]).factorize()[0] + 1
        if len(clusters) > 2 or _varies(strata[1], units["psu"]) or _varies(sizes[1], units["psu"]):
            lost("the fpc of the later stages, with any strata that they have,", larger)
        else:
            units["ssu_fpc"] = sizes[1]
    units = _with_rest_of_sample(units, drawn, strata)
    is_unclustered = "ssu" not in units and units["psu"].is_unique
    unused = {"psu": is_unclustered, "stratum": units["stratum"].nunique() == 1}
    return units.drop(columns=[key for key, is_unused in unused.items() if is_unused])


def _varies(values: Any, within: "pd.Series[Any]") -> bool:
    return bool(pd.Series(values).groupby(within).nunique().max() > 1)


def _with_rest_of_sample(
    units: pd.DataFrame, drawn: list[Floats], strata: list[Any]
) -> pd.DataFrame:
    """R's subset() drops rows, but remembers how many units each stage drew. Those come back here,
    with a weight of 0."""
    parts = [units]
    stages = [("psu", [units["stratum"]])]
    if "ssu" in units:
        stages.append(("ssu", [units["psu"], strata[1]]))
    for (stage, holders), counts in zip(stages, drawn, strict=False):
        groups = units[stage].groupby(holders)
        lacking = (counts - groups.transform("nunique"))[groups.cumcount() == 0]
        rest = units.loc[lacking.index.repeat(lacking.clip(lower=0).astype(int))].assign(weight=0.0)
        rest[stage] = units[stage].max() + 1 + np.arange(len(rest))
        parts.append(rest)
    return pd.concat(parts, ignore_index=True)
