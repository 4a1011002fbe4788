"""Every estimator, as data. Widgets, help, checks, docs and the contract test come from here.

To add one, write its function under methods/ and its record in the file of its family.
"""

from estimators.catalogue import composite, design, model, recommended, synthetic
from estimators.catalogue.records import FAMILY_TITLES, Method, Option

__all__ = ["CATALOGUE", "FAMILY_TITLES", "Method", "Option"]

CATALOGUE: dict[str, Method] = {
    method.name: method
    for family in (design, synthetic, composite, model, recommended)
    for method in family.METHODS
}
