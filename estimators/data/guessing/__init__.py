"""First guesses at the roles of a file's columns, from their names, labels and contents.

Each guess is a mapping of the keys of an analysis file's table, with None or () where nothing fits.
The keys in `given` are settled: they guide the guess, and are left out of it.
"""

from estimators.data.guessing.carried import choices, still_applying, still_derivable, with_partners
from estimators.data.guessing.joins import (
    auxiliaries_in,
    counted_categories,
    guess_join,
    main_among,
)
from estimators.data.guessing.population import guess_population
from estimators.data.guessing.question import (
    guess_denominator,
    guess_direct,
    guess_sample,
    is_published,
)
from estimators.data.guessing.replicates import guess_method

__all__ = [
    "auxiliaries_in",
    "choices",
    "counted_categories",
    "guess_denominator",
    "guess_direct",
    "guess_join",
    "guess_method",
    "guess_population",
    "guess_sample",
    "is_published",
    "main_among",
    "still_applying",
    "still_derivable",
    "with_partners",
]
