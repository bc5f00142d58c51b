"""Studies made for a user's assessment."""

import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.data.reader import tidy_columns
from mse.messages import listing, plural, spans
from mse.output.formats import to_csv
from mse.study.assessed_record import imported
from mse.study.checks import LEAST_OBSERVATIONS
from mse.study.question import Question, Written, build_question
from mse.study.starter import Fitted, Starter
from operating_models.ages.assessed.account import Series
from operating_models.ages.assessed.model import SIMULATED_SURVEY

_MOST_FITTED, _REPLICATES, _RECENT_YEARS = 3, 500, 5


def _one_or_list(paths: Sequence[str]) -> str | list[str]:
    return paths[0] if len(paths) == 1 else list(paths)


def name_of(paths: Sequence[str]) -> str:
    """The name of the folder that holds them."""
    plain = [Path(re.split(r"[^/\\]*[*?]", path)[0]).expanduser().resolve() for path in paths]
    common = Path(os.path.commonpath(plain))
    return (common.parent if common.is_file() else common).name


def assessed_study(paths: Sequence[str]) -> Question:
    """The assessments at some paths, as the one operating model of a study."""
    model = {"kind": "assessment", "source": _one_or_list(paths)}
    return build_question(Written({"operating_models": {"as_assessed": model}}, listing(paths, 3), Path.cwd(), {}))


def _to_follow(series: list[Series]) -> list[str]:
    """The longest indices of the stock's size, and of biomass if any such is still taken; none if none is."""
    usable = [
        each for each in series if not each.of_recruitment and np.isfinite(each.values).sum() >= LEAST_OBSERVATIONS
    ]
    usable.sort(key=lambda each: (np.isnan(each.values[-_RECENT_YEARS:]).all(), -np.isfinite(each.values).sum()))
    for chosen in ([each for each in usable if each.follows != "numbers"], usable):
        if chosen and np.isfinite(chosen[0].values[-_RECENT_YEARS:]).any():
            return [each.name for each in chosen[:_MOST_FITTED]]
    return []


class AssessmentStarter(Starter):
    """For one assessment or an ensemble. The study refers to them from the `folder` that it is written to."""

    template = "assessment.toml.jinja"
    adds_variance = False  # the assessment has done so

    def __init__(self, paths: Sequence[str], folder: Path, title: str, resilience: str | None) -> None:
        self.paths, self.folder, self.plain = paths, folder, assessed_study(paths)
        (self.model,) = imported(self.plain.models).values()
        followed = _to_follow(self.model.series_of(self.model.assessments[0], self.plain.fishery.history))
        if not followed:
            self.plain = self.plain.change({"operating_models.as_assessed.simulated_survey": 0.2})
        history = self.plain.fishery.history
        super().__init__(
            history, history.with_only(followed or [SIMULATED_SURVEY]), listing(paths, 3), title, resilience
        )
        self.parts = self._read_as()

    def _read_as(self) -> list[str]:
        members, indices = self.model.assessments, [index.name for index in self.history.indices]
        what = members[0].program if len(members) == 1 else f"an ensemble of {len(members)}"
        return [
            f"{self.source} as {what}, for {spans(self.history.years)}.",
            f"the {plural(len(self.model.fleets), 'fleet')} {listing(self.model.fleets)}.",
            *[f"the index {name}." for name in indices if name != SIMULATED_SURVEY],
        ]

    @property
    def remarks(self) -> list[str]:
        simulated = any(index.name == SIMULATED_SURVEY for index in self.history.indices)
        added = [
            "No index of the stock's size is still taken, so the study has a simulated survey of spawning biomass."
        ]
        return [*added * simulated, *super().remarks]

    def _own_part(self) -> dict[str, Any]:
        members, names = self.model.assessments, [index.name for index in self.followed.indices]
        caught = members[0].estimates.catch[:, -1]
        shares = np.diff(np.round(np.cumsum(caught) / caught.sum(), 3), prepend=0).round(3)
        lead = next(index for index in self.history.indices if index.name == self._indices()["lead"])
        paths = [
            path if Path(path).expanduser().is_absolute() else os.path.relpath(path, self.folder) for path in self.paths
        ]
        return {
            "paths": _one_or_list([Path(path).as_posix() for path in paths]),
            "replicates": len(members) * -(-_REPLICATES // len(members)),
            "simulated": SIMULATED_SURVEY in names,
            "shares": {name: float(share) for name, share in zip(self.model.fleets, shares, strict=True) if share},
            "fits_curve": members[0].recruiting.curve is None,
            "lowest": float(f"{np.median([each.estimates.biomass.min() for each in members]):.3g}"),
            "lead_is_cpue": lead.kind == "cpue",
            "fit_to": names if len(names) < len(self.history.indices) else None,
            "with_index_target": True,
        }

    def question(self, fitted: Fitted) -> Question:
        keys = tomllib.loads(self.text(fitted))
        keys["base"]["source"] = _one_or_list(self.paths)
        return build_question(Written(keys, self.source, Path.cwd(), {}, imports=self.plain.written.imports))

    def files(self, fitted: Fitted) -> dict[str, bytes]:
        """The record is not read by the study. It is there to be continued, for `mse advise --data`."""
        record = to_csv(pd.DataFrame(tidy_columns(self.history)))
        return {"record.csv": record, "study.toml": self.text(fitted).encode("utf-8", "replace")}
