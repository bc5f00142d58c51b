"""The assessments that a study's models rest on: read once, and kept inside it."""

import base64
import functools
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from pydantic import TypeAdapter

from mse.data.assessments.sources import read_source
from mse.messages import InputError
from mse.study.faults import Faults
from operating_models import Assessment, OperatingModel
from operating_models.ages.assessed.account import Assessed


@functools.cache
def _adapter() -> TypeAdapter[Assessed]:
    return TypeAdapter(Assessed)


def _packed(assessed: Assessed) -> str:
    return base64.b64encode(zlib.compress(json.dumps(_adapter().dump_python(assessed)).encode("ascii"))).decode("ascii")


def _unpacked(text: str) -> Assessed:
    return _adapter().validate_python(json.loads(zlib.decompress(base64.b64decode(text))))


def _key(model: Assessment) -> str:
    return json.dumps([model.source, model.recent_years])


@dataclass
class Imports:
    """A study shares these with the studies that are made by changing it."""

    read: dict[str, tuple[Assessed, ...]] = field(default_factory=dict)
    folders: dict[str | tuple[str, ...], Path] = field(default_factory=dict)
    """Where each source's paths counted from when it was first read."""
    packed: dict[str, list[str]] = field(default_factory=dict)

    def given_to(self, models: Mapping[str, OperatingModel], folder: Path, faults: Faults) -> dict[str, OperatingModel]:
        """The models, each with the assessments that it names. A source that cannot be used is noted once."""
        whole, failed = dict(models), set()
        for name, model in models.items():
            if isinstance(model, Assessment) and (key := _key(model)) not in failed:
                with faults.at(f"operating_models.{name}.source"):
                    failed.add(key)
                    if key not in self.read:
                        home = self.folders.setdefault(model.source, folder)
                        self.read[key] = read_source(model.source, home, model.recent_years)
                    failed.remove(key)
                    whole[name] = model.resting_on(self.read[key])
        return whole

    def stored(self, models: Mapping[str, OperatingModel]) -> dict[str, list[str]]:
        """Those that the models use, each as compressed JSON."""
        keys = list(dict.fromkeys(_key(model) for model in models.values() if isinstance(model, Assessment)))
        self.packed |= {key: [*map(_packed, self.read[key])] for key in keys if key not in self.packed}
        return {key: self.packed[key] for key in keys}

    @classmethod
    def restored(cls, stored: Mapping[str, list[str]], source: str) -> Self:
        """From what `stored` gave."""
        try:
            return cls({key: tuple(map(_unpacked, texts)) for key, texts in stored.items()}, packed=dict(stored))
        except (ValueError, zlib.error):
            raise InputError(f"{source}: the assessments that it keeps are damaged. Run the study again.") from None
