"""Posteriors kept on disk, so that one command need not sample again what another just did."""

import contextlib
import functools
import hashlib
import os
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mse.estimation.posterior import Posterior
from mse.estimation.target import Target
from operating_models.compiling import source_digest
from operating_models.model import TRUTH_ONLY_KEYS

_MOST_KEPT = 100


def _folder() -> Path:
    if named := os.environ.get("MSE_CACHE_DIR"):
        return Path(named)
    caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111 (unlike Path.home, it never raises)
    return Path(caches) / "fishery-mse"


@functools.cache
def _code() -> str:
    return source_digest(Path(__file__).parent, Path(__file__).parents[2] / "operating_models")


def _file(target: Target, seed: int) -> Path:
    """Named for all that a posterior depends on."""
    history = target.history
    series = [(i.name, i.kind, i.timing, i.values.tolist(), i.cv is None or i.cv.tolist()) for i in history.indices]
    catches = [each.tolist() for each in (history.years, history.catch, history.other_catch, history.illegal_catch)]
    model = target.model.model_dump(exclude=set(TRUTH_ONLY_KEYS))
    settings = repr((target.model.kind, model, target.fit, series, catches, seed, np.__version__))
    return _folder() / f"{hashlib.sha256((_code() + settings).encode('utf-8')).hexdigest()[:32]}.npz"


def _store(posterior: Posterior, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid.uuid4().hex}.npz")
    np.savez(draft, **vars(posterior))
    draft.replace(file)
    ours = sorted(file.parent.glob(f"{'[0-9a-f]' * 32}.npz"), key=lambda path: path.stat().st_mtime)
    for old in ours[:-_MOST_KEPT]:
        old.unlink(missing_ok=True)


def kept_or_sampled(target: Target, seed: int, sample: Callable[[], Posterior]) -> Posterior:
    """The same posterior either way. One that cannot be read is sampled again, and one that cannot be kept is not."""
    file = _file(target, seed)
    with contextlib.suppress(OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile), np.load(file) as kept:
        return Posterior(**{name: kept[name] if name == "points" else kept[name].item() for name in kept.files})
    posterior = sample()
    with contextlib.suppress(OSError):
        _store(posterior, file)
    return posterior
