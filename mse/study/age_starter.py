"""Studies made for Lowestoft files that hold data and no estimates."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.data.assessments.lowestoft.folder import Folder, files_in
from mse.data.at_age import summed
from mse.messages import InputError, spans, warn
from mse.output.formats import to_csv
from mse.study.at_age import stored_at_age
from mse.study.question import Question, Written, build_question
from mse.study.starter import Fitted, Starter
from operating_models.settings import Array


def _data_in(path: str) -> tuple[Folder, dict[str, Any]]:
    folder = Folder(path, files_in(Path(path)))
    if not folder.record.indices:
        raise InputError(
            f"{path}: it has neither estimates (n and f) nor an index at age to fit a model to. Add survey.dat, or "
            "those."
        )
    unused = [f"The index {index.name} is not by age, and is left out." for index in folder.biomass_indices]
    for note in (*folder.notes, *unused):
        warn(note)
    return folder, {"unit": folder.unit, "at_age": stored_at_age(folder.record)}


def fitted_study(path: str) -> Question:
    """A catch-at-age model of the folder, as the one operating model of a study."""
    keys = {"data": _data_in(path)[1], "operating_models": {"as_fitted": {"kind": "catch_at_age"}}}
    return build_question(Written(keys, path, Path.cwd(), {}))


class AgeStarter(Starter):
    """It writes each table as CSV."""

    template = "ages.toml.jinja"
    tuned_key = "f"

    def __init__(self, path: str, title: str) -> None:
        folder, self.data = _data_in(path)
        self.record, history = folder.record, summed(folder.record)
        super().__init__(history, history, path, title, None)
        self.parts = [f"{path} as catches at the ages {spans(self.record.span)}, for {spans(history.years)}."]
        self.parts += [f"the index {index.name}, at {index.time:.2g} of the year." for index in self.record.indices]
        self.lowest: float | None = None
        """The lowest adult biomass of the fit, once that is known."""

    def _files(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The table `[data.at_age]` with file names, and each file's columns."""
        tables = {f"{key}.csv": columns for key, columns in self.data["at_age"].items() if key != "indices"}
        keys, indices = {name.removesuffix(".csv"): name for name in tables}, []
        for number, index in enumerate(self.data["at_age"]["indices"], 1):
            tables[f"index_{number}.csv"] = index["file"]
            indices.append(index | {"file": f"index_{number}.csv"})
        return keys | {"indices": indices}, tables

    def _own_part(self) -> dict[str, Any]:
        ages, caught = self.record.ages, (self.record.catch * self.record.catch_weight).sum(axis=0)
        first, last = ages[np.searchsorted(np.cumsum(caught) / caught.sum(), [0.2, 0.8])].tolist()
        flat_from = int(max(ages[-2], ages[1]))
        return {
            "unit": self.data["unit"],
            "at_age": self._files()[0],
            "f_ages": [first, last],
            "flat_from": flat_from,
            "lowest": self.lowest,
        }

    def learn(self, biomass: Array) -> None:
        self.lowest = float(f"{biomass.min():.3g}")

    def question(self, fitted: Fitted) -> Question:
        return build_question(Written(tomllib.loads(self.text(fitted)) | {"data": self.data}, self.source, Path(), {}))

    def files(self, fitted: Fitted) -> dict[str, bytes]:
        tables = {name: to_csv(pd.DataFrame(columns)) for name, columns in self._files()[1].items()}
        return tables | {"study.toml": self.text(fitted).encode("utf-8", "replace")}
