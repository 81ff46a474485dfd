"""How an estimator hands its independent fits to a caller that may run them in parallel."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

TaskT = TypeVar("TaskT")
FitT = TypeVar("FitT")


class MapFits(Protocol):
    """Gives `fit(task)` for each task, in order. `label` names the work in a progress bar.

    Fits may run in other processes, so `fit` must be a top-level function and tasks must pickle.
    """

    def __call__(
        self, fit: Callable[[TaskT], FitT], tasks: Sequence[TaskT], label: str, /
    ) -> list[FitT]: ...


def one_by_one(fit: Callable[[TaskT], FitT], tasks: Sequence[TaskT], label: str, /) -> list[FitT]:
    return [fit(task) for task in tasks]
