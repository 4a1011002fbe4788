"""From files to the checked arrays that an estimator is given."""

from estimators.data.derived.definitions import (
    Bands,
    Definition,
    Formula,
    Recode,
    Side,
    Threshold,
    roots,
)
from estimators.data.derived.definitions import as_keys as derived_keys
from estimators.data.derived.distribution import Distribution
from estimators.data.derived.formula import quoted
from estimators.data.error_names import ERROR_TITLES, error_kind, stated_confidence
from estimators.data.geography.layers import SHAPE_FORMATS, holds_shapes
from estimators.data.geography.numbering import ORDERS
from estimators.data.geography.pairs import list_columns
from estimators.data.geography.shapes import (
    Json,
    Placement,
    ShapeMatch,
    Shapes,
    centre,
    read_shapes,
)
from estimators.data.geography.sources import NeighbourRoles, open_shapes
from estimators.data.joining import JoinedFile
from estimators.data.keys import KeyMatch, match_keys, natural_order
from estimators.data.matching.domains import titled
from estimators.data.matching.overview import (
    Standing,
    Unmatched,
    distinct_labels,
    population_template,
)
from estimators.data.population.offers import LevelGap, Offer, PostStrata, SharedLevel
from estimators.data.readers import SheetError, Table, open_table
from estimators.data.readers.options import SEPARATORS
from estimators.data.roles import DirectRoles, FileRoles, JoinRoles, PopulationRoles, SampleRoles
from estimators.data.sample.replicate_methods import REPLICATE_TITLES
from estimators.data.variables import Outcome, Variable

__all__ = [
    "ERROR_TITLES",
    "ORDERS",
    "REPLICATE_TITLES",
    "SEPARATORS",
    "SHAPE_FORMATS",
    "Bands",
    "Definition",
    "DirectRoles",
    "Distribution",
    "FileRoles",
    "Formula",
    "JoinRoles",
    "JoinedFile",
    "Json",
    "KeyMatch",
    "LevelGap",
    "NeighbourRoles",
    "Offer",
    "Outcome",
    "Placement",
    "PopulationRoles",
    "PostStrata",
    "Recode",
    "SampleRoles",
    "ShapeMatch",
    "Shapes",
    "SharedLevel",
    "SheetError",
    "Side",
    "Standing",
    "Table",
    "Threshold",
    "Unmatched",
    "Variable",
    "centre",
    "derived_keys",
    "distinct_labels",
    "error_kind",
    "holds_shapes",
    "list_columns",
    "match_keys",
    "natural_order",
    "open_shapes",
    "open_table",
    "population_template",
    "quoted",
    "read_shapes",
    "roots",
    "stated_confidence",
    "titled",
]
