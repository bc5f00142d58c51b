"""The stock-recruit curve, and how uncertain the starting stock is."""

from collections.abc import Iterator

import numpy as np

from mse.data.assessments.synthesis.report import number
from mse.data.assessments.synthesis.structure import Structure
from operating_models.ages.assessed.account import Recruiting, autocorrelation
from operating_models.ages.tables import Curve, Recruitment
from operating_models.settings import Array

_CURVES: dict[int, Curve] = {
    1: "flat_topped",
    2: "ricker",
    3: "beverton_holt",
    4: "constant",
    5: "segmented",
    6: "flat_topped",
    7: "survival",
    8: "shepherd",
}
_OTHERS = {9: "Ricker-power", 10: "Beverton-Holt with alpha and beta"}
_SPAWNERS, _WITH_REGIME, _RECRUITS, _DEVIATION = 1, 3, 5, 6
"""Places in a year's row, whose headers differ between versions."""
_MOST_LOG_SD, _ROUNDS = 2.0, 50


class Spawning:
    """The section SPAWN_RECRUIT."""

    def __init__(self, model: Structure) -> None:
        self.model, self.report, self._lines = model, model.report, model.report.section("SPAWN_RECRUIT")
        self._rows = {words[0]: words for words in self._lines if len(words) > 8 and number(words[_RECRUITS]) >= 0}
        years = map(str, range(model.first, model.first + model.span))
        self.recruits = np.array([self._value(year, _RECRUITS) for year in ("Init", *years)])
        """Of the initial equilibrium, and then by year."""
        self.deviations = np.nan_to_num([self._value(model.first + year, _DEVIATION) for year in range(model.span)])
        self.virgin_biomass = self._value("Virg", _SPAWNERS)
        model.whole(self.recruits[1:] + self.recruits[0], "SPAWN_RECRUIT")

    def _value(self, row: str | int, place: int) -> float:
        return number(self._rows[str(row)][place]) if str(row) in self._rows else np.nan

    def _setting(self, name: str) -> float:
        """The number at the start of the line that names a setting."""
        return next((number(words[0]) for words in self._lines if name in words[1:3]), np.nan)

    @property
    def keeps_virgin_curve(self) -> bool:
        """Whether the benchmarks keep the curve as it is, and do not anchor it anew on their own biology."""
        return self._setting("timevary_bio_4SRR") == 1

    def _curve(self) -> Recruitment:
        heading = [*self._lines[0], ""]
        code = (
            number(heading[heading.index("Function:") + 1]) if "Function:" in heading else self._setting("SR_Function")
        )
        if code not in _CURVES:
            raise self.report.unusable(
                f"its stock-recruit curve, option {code:g} ({_OTHERS.get(code, 'unknown')}), is not supported",  # type: ignore[call-overload]
                "Run it with one of the options 2 to 8, such as Beverton-Holt.",
            )
        kind = _CURVES[int(code)]
        _, steepness, shape, *_ = [*self.model.parameters("SR_").values(), np.nan, np.nan, np.nan]
        if kind == "shepherd":
            steepness = 0.2 + (steepness - 0.2) / 0.8 * (1 / (5 * 0.2 ** min(abs(shape), 50)) - 0.2)
        virgin = self._value("Virg", _RECRUITS), self._value("Virg", _SPAWNERS)
        curve = Recruitment(kind, *virgin, steepness, shape if kind in ("segmented", "survival", "shepherd") else 0.0)
        if not (min(virgin) > 0 and np.isfinite([*virgin, steepness, curve.shape]).all()):
            raise self.report.missing("SPAWN_RECRUIT", "lacks the virgin stock, or PARAMETERS lacks its curve")
        return curve

    def recruiting(self) -> Recruiting:
        """The curve, sigmaR, and the autocorrelation of the main deviations."""
        sd = next(iter(self.model.parameters("SR_sigmaR").values()), np.nan)
        if not 0 <= sd <= 3:
            raise self.report.missing("PARAMETERS", "has no SR_sigmaR from 0 to 3")
        main = [number(words[_DEVIATION]) for words in self._rows.values() if words[8] == "Main"]
        return Recruiting(0, self._curve(), sd, autocorrelation(np.array(main)))

    def cautions(self, curve: Recruitment) -> Iterator[str]:
        """Where the last year's expected recruitment is not the curve's."""
        year = self.model.first + self.model.years - 1
        ours = curve.expected(np.array([self._value(year, _SPAWNERS)])).item()
        if not ours > 0:
            raise self.report.missing("SPAWN_RECRUIT", f"has no spawners in {year}")
        if abs((ratio := self._value(year, _WITH_REGIME) / ours) - 1) > 0.01:
            yield (
                f"A regime, an environmental link or a changing parameter makes expected recruitment in {year} "
                f"{ratio:.3g} times that of the base curve. That is not carried over: to go on with it, set "
                f"productivity = {{ schedule = {{ {year + 1} = {ratio:.3g} }} }}."
            )


def log_sd(model: Structure, year: int, *labels: str) -> float:
    """A derived quantity's standard error over its value; 0 where there is none."""
    names = [f"{label}_{year}" for label in labels]
    value, error = model.derived(*names), model.derived(*names, column="stddev")
    return min(error / value, _MOST_LOG_SD) if value > 0 and error > 0 else 0.0


def start_error(model: Structure, spawners_by_age: Array) -> Array | None:
    """A factor common to all ages, and one for each cohort, on (age, draw); None without standard errors.

    Together they give each cohort the CV of its recruitment, and spawning biomass its own.
    """
    year = model.first + model.years
    whole = log_sd(model, year, "SSB", "SPB") or log_sd(model, year - 1, "SSB", "SPB")
    if not whole:
        return None
    cohorts = np.array([log_sd(model, year - age, "Recr") for age in range(model.ages)])
    weights, low, high = spawners_by_age / spawners_by_age.sum(), 0.0, whole
    for _ in range(_ROUNDS):
        common = (low + high) / 2
        own = np.sqrt(np.maximum(cohorts**2 - common**2, 0))
        total = np.hypot(common, np.linalg.norm(weights * own))
        low, high = (low, common) if total > whole else (common, high)
    return np.column_stack([np.full(model.ages, common), np.diag(own)]) * min(whole / total, 1)  # type: ignore[no-any-return]
