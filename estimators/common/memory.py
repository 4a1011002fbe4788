"""Work done once per data set, so that a slider never sends us back to the rows."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar, cast

from estimators.common.errors import SmallareaError

Owner = TypeVar("Owner")
Rest = ParamSpec("Rest")
Result = TypeVar("Result")


class Cache:
    """The results that were used last, up to `most` of them. A refusal is kept too, as it took as
    long. There is no lock: two threads that ask at once both do the work."""

    def __init__(self) -> None:
        self._held: OrderedDict[Hashable, object] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Result], most: int | None = None) -> Result:
        if key in self._held:
            self._held.move_to_end(key)
            found = self._held[key]
        else:
            try:
                found = make()
            except SmallareaError as error:
                found = error
            self._held[key] = found
            while most is not None and len(self._held) > most:
                self._held.popitem(last=False)
        if isinstance(found, SmallareaError):
            raise found.with_traceback(None)
        return cast(Result, found)

    def __len__(self) -> int:
        return len(self._held)


def cache_of(owner: object, purpose: Hashable) -> Cache:
    """It goes when its owner goes, so no visitor's data outlives them in a global cache."""
    caches: dict[Hashable, Cache] = vars(owner).setdefault("_caches", {})
    return caches[purpose] if purpose in caches else caches.setdefault(purpose, Cache())


def forget(owner: object) -> None:
    """For a copy, which must not share its original's results."""
    vars(owner).pop("_caches", None)


def remembered(
    function: Callable[Concatenate[Owner, Rest], Result],
) -> Callable[Concatenate[Owner, Rest], Result]:
    """Keep each result on the first argument, which must never change."""

    @wraps(function)
    def recall(owner: Owner, /, *args: Rest.args, **kwargs: Rest.kwargs) -> Result:
        key = (*args, *kwargs.items())
        return cache_of(owner, function).get(key, lambda: function(owner, *args, **kwargs))

    return recall
