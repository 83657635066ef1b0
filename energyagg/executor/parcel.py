"""A task as bytes, without the control and the shared data that it holds."""

import io
import pickle
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import Any

from energyagg.control import Control
from energyagg.executor.workers import run_unless_stopped

CONTROL = "control"


@dataclass(frozen=True, eq=False)
class Parcel:
    task: bytes

    def run(self, control: Control, shared: Sequence[object] = ()) -> Any:
        """Put in this process's control, and its copies of the data that `pack` left out."""

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, name: Any) -> object:
                return control if name == CONTROL else shared[name]

        return run_unless_stopped(Unpickler(io.BytesIO(self.task)).load(), control)


def pack(task: Callable[[], object], shared: Container[int] = ()) -> tuple[Parcel, list[int]]:
    """Leave out the objects whose `id` is in `shared`. Returns the ids of those that the task holds."""
    needed: dict[int, int] = {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, thing: object) -> str | int | None:
            if id(thing) in shared:
                return needed.setdefault(id(thing), len(needed))
            return CONTROL if isinstance(thing, Control) else None

    buffer = io.BytesIO()
    Pickler(buffer, pickle.HIGHEST_PROTOCOL).dump(task)
    return Parcel(buffer.getvalue()), list(needed)
