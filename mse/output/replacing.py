"""Moving a file into place, with patience for programs that hold it for a moment."""

import time
from pathlib import Path

PATIENCE_SECONDS = 5.0


def move(source: Path, target: Path) -> None:
    """Put `source` in the place of `target` in one step. On Windows a virus scanner may briefly refuse that."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            source.replace(target)
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)
        else:
            return
