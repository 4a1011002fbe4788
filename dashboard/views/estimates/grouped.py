"""A table with two rows of headings, made in the form in which the browser is sent it.

Streamlit would make the same of a DataFrame, but that detour takes a fifth of a slider's run.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.common import Codes, Texts


def repeating(texts: Texts, shown_as: Mapping[str, str] | None = None) -> pa.Array:
    """A column in which each text is sent only once."""
    codes, found = pd.factorize(texts)
    words = pa.array([shown_as[text] if shown_as else text for text in found], pa.string())
    return pa.DictionaryArray.from_arrays(codes.astype(np.min_scalar_type(-len(found))), words)


def grouped_table(columns: Mapping[tuple[str, str], Any], rows: Codes) -> pa.Table:
    """`rows` of the columns, each under its group and its heading. NaN is a blank."""
    arrays = {
        repr(headings): values
        if isinstance(values, pa.Array)
        else pa.array(values, from_pandas=True)
        for headings, values in columns.items()
    }
    # The two rows of headings are told in pandas's metadata: see "Developer" in its manual.
    about = {
        "index_columns": [
            {"kind": "range", "name": None, "start": 0, "stop": len(rows), "step": 1}
        ],
        "column_indexes": [_described(None, pa.string())] * 2,
        "columns": [_described(name, array.type) for name, array in arrays.items()],
    }
    return pa.table(arrays, metadata={"pandas": json.dumps(about)}).take(rows)


def _described(name: str | None, kind: pa.DataType) -> dict[str, Any]:
    if pa.types.is_dictionary(kind):
        in_pandas, in_numpy = "categorical", str(kind.index_type)
    elif pa.types.is_string(kind):
        in_pandas, in_numpy = "unicode", "object"
    else:
        in_pandas = in_numpy = np.dtype(kind.to_pandas_dtype()).name
    names = {"name": name, "field_name": name}
    return names | {"pandas_type": in_pandas, "numpy_type": in_numpy, "metadata": None}
