"""Writes batches straight into their places in a file, from whichever process ran them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.batch.plan import Batch
from mse.batch.work import Finished, Job, run_batch
from mse.estimation.conditioning import Conditioned


@dataclass(frozen=True)
class Places:
    """Where in a file each variable's array begins. Arrays are little-endian, with the replicate axis third."""

    path: Path
    offsets: dict[str, int]
    replicates: int

    def write(self, finished: Finished) -> None:
        """Put a batch's arrays in their places."""
        with self.path.open("r+b") as file:
            for name, parts in finished.arrays.items():
                for position, part in enumerate(parts):
                    first = (finished.batch.model * len(parts) + position) * self.replicates
                    file.seek(
                        self.offsets[name] + (first + finished.batch.replicates.start) * (part.nbytes // len(part))
                    )
                    file.write(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)


def run_and_place(job: Job, places: Places | None, task: tuple[Conditioned, Batch]) -> Finished:
    """Run a batch. Given places, write its arrays there rather than send them back."""
    finished = run_batch(job, *task)
    if places is None:
        return finished
    places.write(finished)
    return replace(finished, arrays={})
