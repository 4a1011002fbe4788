"""The public objects: a study, its results, and an analysis file."""

from estimators.api.analysis import Presentation
from estimators.api.bundle.archive import MOST_BUNDLE_BYTES
from estimators.api.bundle.bundle import (
    NO_FOLDER,
    Bundle,
    is_bundle,
    load_analysis,
    read_source,
    source_of,
)
from estimators.api.bundle.extras import Extras, Plan
from estimators.api.bundle.names import bare_names, named_files, renamed
from estimators.api.remedies import apply_remedy
from estimators.api.starters import starters

__all__ = [
    "MOST_BUNDLE_BYTES",
    "NO_FOLDER",
    "Bundle",
    "Extras",
    "Plan",
    "Presentation",
    "apply_remedy",
    "bare_names",
    "is_bundle",
    "load_analysis",
    "named_files",
    "read_source",
    "renamed",
    "source_of",
    "starters",
]
