"""Studies made for a user's data, with bounds scaled to them."""

import math
import re
import tomllib
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import jinja2
import numpy as np
import pandas as pd

from mse.data.cells import looks_numeric
from mse.data.information import weak_record
from mse.data.reader import Reading, read_history, tidy_columns, warn_of_parts
from mse.data.roles import SECTORS
from mse.messages import InputError, listing, suggest, warn
from mse.output.formats import to_csv
from mse.output.toml import toml_value
from mse.study.checks import LEAST_OBSERVATIONS, MOST_STATE_SPACE_INDICES
from mse.study.faults import Faults
from mse.study.index_cycles import real_cycle
from mse.study.question import Question, Written, build_question
from mse.study.sections import DEFAULT_UNIT, DataSection
from mse.study.starts import tac_doubts
from mse.study.tables import stored_data
from operating_models.history import History
from operating_models.settings import Array

RESILIENCE = {"very low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
"""The range of r in each of FishBase's classes, from Froese et al. (2017)."""
_HIGH_CATCHES, _STRONG_RISE, _EARLY_YEARS = 0.2, 1.6, 10
_MOST_YEARS = 0.7
LEAST_VALUES = 5
_MOST_INDEX_PARAMETERS = 7
"""A state-space estimator with more takes too long to refit for a first study, so it then takes the CVs as given."""


def read(data: dict[str, Any]) -> Reading:
    """Read the files of a `[data]` table, and issue the reader's notices."""
    faults = Faults("the options")
    section = faults.build(DataSection, data, "")
    faults.stop_if_any()
    assert section is not None
    reading = read_history(section.file, section, Path())
    for notice in (*reading.notices, *reading.tacs_left_out({})):
        warn(notice)
    return reading


def size_bounds(history: History) -> list[float]:
    """Bounds on K: from about the largest year's removals to a thousand times that."""
    largest = float(f"{(history.catch + history.other_catch + history.illegal_catch).max():.2g}")
    return [largest, float(f"{1000 * largest:.2g}")]


def source_name(data: dict[str, Any]) -> str:
    """What to call a `[data]` table's files."""
    return ", ".join(Path(each).name if isinstance(each, str | Path) else "the DataFrame" for each in data["file"])


def plain_study(data: dict[str, Any]) -> Question:
    """A Schaefer model from an unfished start with wide bounds, to be fitted by maximum likelihood."""
    reading = read(data)
    warn_of_parts(reading.parts)
    model = {"kind": "schaefer", "r": {"uniform": [0.01, 2]}, "K": {"loguniform": size_bounds(reading.history)}}
    stored = stored_data(_usable(reading.history, source_name(data)), reading.unit or DEFAULT_UNIT)
    return build_question(
        Written({"data": stored, "operating_models": {"schaefer": model}}, source_name(data), Path(), {})
    )


def _safely_named(history: History) -> History:
    """A spreadsheet would take some names for formulas or numbers."""
    indices = [
        replace(i, name=f"index {i.name}") if i.name[0] in "=+-@" or looks_numeric(i.name) else i
        for i in history.indices
    ]
    return replace(history, indices=tuple(indices))


def _usable(history: History, source: str) -> History:
    """The record without indices that are too short to fit."""
    short = [index.name for index in history.indices if np.isfinite(index.values).sum() < LEAST_OBSERVATIONS]
    if len(short) == len(history.indices):
        raise InputError(
            f"{source}: no index has the {LEAST_OBSERVATIONS} values that a fit needs. Add more years of one."
        )
    if short:
        warn(f"Left out of the study, with under {LEAST_OBSERVATIONS} values: {listing(short)}.")
    return replace(history, indices=tuple(index for index in history.indices if index.name not in short))


def _refuse_too_few(history: History, source: str) -> None:
    count = sum(int(np.isfinite(index.values).sum()) for index in history.indices)
    if count < LEAST_VALUES:
        raise InputError(
            f"{source}: it has {count} index values, and a study needs at least {LEAST_VALUES}: one more than the "
            "parameters that are fitted (r, K, catchability and the error). Add more years of an index."
        )


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _may_start_depleted(history: History, removals: Array) -> bool:
    """Whether catches were already high at the start, or an index from then rose more than an unfished stock can."""
    if removals[:3].mean() > _HIGH_CATCHES * np.sort(removals)[-5:].mean():
        return True
    for index in history.indices:
        seen = np.log(index.values[np.isfinite(index.values)])
        if np.isfinite(index.values[:_EARLY_YEARS]).any() and len(seen) >= 6:
            means = np.convolve(seen, np.ones(3) / 3, "valid")
            if means.max() - means[0] > np.log(_STRONG_RISE):
                return True
    return False


def growth_prior(resilience: str | None) -> dict[str, list[float]]:
    """The prior of r: for any fish, or one that holds a class's range with a probability of 95%."""
    if resilience is None:
        return {"lognormal": [0.25, 0.8]}
    name = " ".join(re.split(r"[\s_-]+", resilience.strip().lower()))
    if name not in RESILIENCE:
        raise InputError(f"--resilience {resilience}: give one of FishBase's classes. {suggest(name, RESILIENCE)}")
    low, high = RESILIENCE[name]
    return {"lognormal": [_rounded(math.sqrt(low * high)), _rounded(math.log(high / low) / 4)]}


@dataclass(frozen=True)
class Fitted:
    """What trying the starter on its stock has settled."""

    value: float | None = None
    """Of the key that is tuned; None if it was not."""
    years: int = 20
    depleted: bool = False


class Starter(ABC):
    """A commented study that runs as it is. Its procedures read the `followed` indices of a record."""

    template: ClassVar[str]
    adds_variance: ClassVar[bool] = True
    """Whether its estimator takes the CVs to be too small."""
    tuned_key: ClassVar[str] = "f_multiplier"
    """Of the rule of its procedure `assessed`."""
    parts: list[str]
    """What was read as what."""

    def __init__(self, history: History, followed: History, source: str, title: str, resilience: str | None) -> None:
        self.history, self.followed, self.source, self.title = history, followed, source, title
        self.r, self.resilience = growth_prior(resilience), resilience

    @abstractmethod
    def _own_part(self) -> dict[str, Any]:
        """What the template needs beyond the procedures."""

    @abstractmethod
    def question(self, fitted: Fitted) -> Question:
        """The study, before it is written."""

    @abstractmethod
    def files(self, fitted: Fitted) -> dict[str, bytes]:
        """What `mse init` writes."""

    def learn(self, biomass: Array) -> None:  # noqa: B027
        """Take note of the base case's past biomass, by year, for a study that rests on it."""

    def outcome(self, fitted: Fitted) -> list[str]:
        """What the user is told of its trial."""
        lines = [
            "The stock may be under the limit, so the study has time and procedures to rebuild it."
        ] * fitted.depleted
        if fitted.value is not None:
            rate = f"{fitted.value:g} × F_MSY" if self.tuned_key == "f_multiplier" else f"F = {fitted.value:g}"
            lines.append(f"The procedure assessed is tuned to the risk limit: it fishes at {rate}.")
        return lines

    def _models(self) -> dict[str, Any]:
        history = self.followed
        removals = history.catch + history.other_catch + history.illegal_catch
        depleted, indices = _may_start_depleted(history, removals), len(history.indices)
        msy = {"lognormal": [_rounded(0.8 * np.sort(removals[removals > 0])[-5:].mean()), 0.6]}
        has_cv = any(index.cv is not None for index in history.indices)
        estimator: dict[str, Any] = {"kind": "schaefer", "r": self.r, "msy": msy}
        estimator["initial_depletion"] = {"lognormal": [0.5, 0.7] if depleted else [0.9, 0.25]}
        state_space, with_cv = (
            indices <= MOST_STATE_SPACE_INDICES,
            sum(index.cv is not None for index in history.indices),
        )
        if state_space:
            estimator |= {"state_space": True, "process_error": {"sd": 0.1}}
            estimator |= {"index_sd": 0.2} if with_cv < indices else {}
        if has_cv and self.adds_variance and (not state_space or indices + with_cv <= _MOST_INDEX_PARAMETERS):
            estimator["extra_variance"] = True
        return {
            "msy": msy,
            "may_start_depleted": depleted,
            "has_cv": has_cv,
            "estimator": estimator,
            "state_space": state_space,
        }

    def _indices(self) -> dict[str, Any]:
        history = self.history
        lead = max(self.followed.indices, key=lambda i: (np.isfinite(i.values[-5:]).sum(), np.isfinite(i.values).sum()))
        cycles = {index.name: cycle for index in history.indices if (cycle := real_cycle(index, history))}
        ended = [
            index.name for index in history.indices if index.name != lead.name and np.isnan(index.values[-5:]).all()
        ]
        planned = {name: {"until": int(history.years[-1])} for name in ended}
        planned |= {name: cycle.model_dump(exclude_none=True) for name, cycle in cycles.items()}
        window = max(5, 2 * cycles[lead.name].every + 1) if lead.name in cycles else 5
        has_cpue = any(index.kind == "cpue" for index in history.indices)
        return {"lead": lead.name, "window": window, "index_years": planned, "cycles": cycles, "has_cpue": has_cpue}

    @property
    def remarks(self) -> list[str]:
        """What was decided about the indices, for the user to check."""
        indices = self._indices()
        lines = [
            f"{name} is taken every {each.every} years, and is simulated so from {each.first}."
            for name, each in indices["cycles"].items()
        ]
        lead = self.history.with_only([indices["lead"]]).indices[0]
        lately = np.isfinite(lead.values[np.isfinite(lead.values).argmax() :][-10:])
        if lead.name not in indices["cycles"] and lately.mean() < _MOST_YEARS:
            lines.append(
                f"{lead.name} has values in {lately.sum()} of the last {len(lately)} years, but is simulated in every "
                "year, which flatters the rules. If it will be rarer, set index_years."
            )
        return lines

    def text(self, fitted: Fitted) -> str:
        """The study file."""
        history, years = self.history, self.history.years.tolist()
        # A TAC that is old or does not bind is no place to start from.
        from_catch = any(tac_doubts(history, ""))
        loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"), encoding="utf-8")
        environment = jinja2.Environment(
            loader=loader, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
        )
        environment.filters["toml"] = toml_value
        return environment.get_template(self.template).render(
            source="".join(character for character in self.source if character.isprintable()),
            title=self.title,
            r=self.r,
            resilience=self.resilience,
            first=years[0],
            recent=years[-min(10, len(years) // 2)],
            last=years[-1],
            status_quo=float(f"{history.catch[-1] if from_catch else history.status_quo:.6g}"),
            from_catch=from_catch,
            fitted=fitted,
            **self._models(),
            **self._indices(),
            **self._own_part(),
        )


class TableStarter(Starter):
    """For a table of catches and indices, of which it writes a tidy copy."""

    template = "tables.toml.jinja"

    def __init__(self, reading: Reading, source: str, title: str, resilience: str | None) -> None:
        self.everything, self.parts = _safely_named(reading.history), reading.parts
        history = _usable(self.everything, source)
        _refuse_too_few(history, source)
        super().__init__(history, history, source, title, resilience)
        self.data = stored_data(history, reading.unit or DEFAULT_UNIT)
        if len(history.indices) > MOST_STATE_SPACE_INDICES:
            warn(
                f"A state-space fit takes at most {MOST_STATE_SPACE_INDICES} indices, so the past is fitted without "
                "process error, and intervals will be too narrow. To mend that, name the best with --index."
            )
        if weak := weak_record(history):
            warn(weak)

    def _own_part(self) -> dict[str, Any]:
        sectors = [sector for sector in SECTORS if sector in self.data]
        return {"data": self.data, "sectors": sectors, "fit_to": None, "with_index_target": False}

    def question(self, fitted: Fitted) -> Question:
        keys = tomllib.loads(self.text(fitted)) | {"data": self.data}
        return build_question(Written(keys, self.source, Path(), {}), self.history)

    def files(self, fitted: Fitted) -> dict[str, bytes]:
        table = to_csv(pd.DataFrame(tidy_columns(self.everything)))
        return {"data.csv": table, "study.toml": self.text(fitted).encode("utf-8", "replace")}
