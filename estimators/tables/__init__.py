"""The one file reader: a file or a DataFrame becomes named columns of keys and numbers."""

from estimators.tables.choice import SheetError
from estimators.tables.keys import Keys
from estimators.tables.limits import LIMITS
from estimators.tables.opening import open_table
from estimators.tables.options import ReadOptions
from estimators.tables.table import Table

__all__ = ["LIMITS", "Keys", "ReadOptions", "SheetError", "Table", "open_table"]
