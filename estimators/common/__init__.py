"""What every layer uses: messages, errors, array helpers, the cache, and where the examples are."""

from estimators.common.arrays import Codes, Floats, Mask, Texts, divide
from estimators.common.assets import ASSETS, EXAMPLES
from estimators.common.errors import SinglePsuError, SmallareaError, counted, listed
from estimators.common.memory import cache_of
from estimators.common.messages import Change, Message, Remedy, alert, is_alert, note
from estimators.common.progress import watching

__all__ = [
    "ASSETS",
    "EXAMPLES",
    "Change",
    "Codes",
    "Floats",
    "Mask",
    "Message",
    "Remedy",
    "SinglePsuError",
    "SmallareaError",
    "Texts",
    "alert",
    "cache_of",
    "counted",
    "divide",
    "is_alert",
    "listed",
    "note",
    "watching",
]
