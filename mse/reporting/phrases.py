"""Numbers, statistics and limits in words."""

import math
import re

import numpy as np

from mse.analysis.evaluation import Evaluation
from mse.analysis.statistics import SHARES
from mse.analysis.verdicts import TIE, bound_of_none
from mse.messages import figure
from mse.study.objectives import window_of, without_window
from mse.study.parts import Criteria, Fishery

IN_CATCH_UNITS = ("mean_catch", "low_catch", "mean_illegal_catch", "mean_cpue", "median_tac")
_LABELS = {
    "estimate_bias": "estimate bias (a mean log ratio)",
    "median_tac": "median TAC",
    "b_over_b_msy": "B/B_MSY",
    "f_over_f_msy": "F/F_MSY",
    "mean_cpue": "mean CPUE",
    "median_tac_change": "median TAC change",
    "largest_tac_change": "largest TAC change",
}


def percent(share: float) -> str:
    """A share as a percentage, with a decimal where it matters."""
    if np.isnan(share):
        return ""
    if 0 < share < 0.0005:
        return "<0.1%"
    return f"{100 * share:.1f}%" if 0 < share < 0.2 or 0.99 < share < 1 else f"{100 * share:.0f}%"


def chance(share: float, replicates: int) -> str:
    """A simulated probability. A count of none or of all is not certain, and is given as its 95% bound."""
    if replicates == 1 or not (share == 0 or share > 1 - TIE):
        return percent(share)
    bound = 100 * bound_of_none(replicates)
    digit = 10 ** (math.floor(math.log10(bound)) - 1)
    bound = math.ceil(bound / digit) * digit
    return f"under {bound:.2g}%" if share == 0 else f"over {100 - bound:.10g}%"


def amount(statistic: str, value: float, unit: str) -> str:
    """A statistic's value with its unit."""
    name = without_window(statistic)
    return percent(value) if name in SHARES else figure(value) + (f" {unit}" if name in IN_CATCH_UNITS else "")


def label(statistic: str) -> str:
    """A statistic's name in a sentence."""
    name, window = without_window(statistic), window_of(statistic)
    return _LABELS.get(name, name.replace("_", " ")) + (f" ({window})" if window else "")


def score_label(evaluation: Evaluation) -> str:
    """The statistic that is maximised, with its unit."""
    return label_with_unit(evaluation.objectives.maximise, evaluation)


def label_with_unit(statistic: str, evaluation: Evaluation) -> str:
    """A statistic's name over a column or along an axis. Against a limit in tonnes, a depletion is a biomass."""
    if evaluation.objectives.reference == "tonnes" and without_window(statistic).endswith("_depletion"):
        return f"{label(statistic).replace('depletion', 'biomass', 1)} ({evaluation.fishery.biomass_unit})"
    in_unit = without_window(statistic) in IN_CATCH_UNITS
    return f"{label(statistic)} ({evaluation.fishery.unit})" if in_unit else label(statistic)


def limit(criteria: Criteria) -> str:
    """The biomass limit in words."""
    objectives, first = criteria.objectives, criteria.fishery.years[0]
    if objectives.reference == "tonnes":
        return f"{figure(objectives.limit)} {criteria.fishery.biomass_unit}"
    reference = {
        "current_K": "the current K",
        "unfished": f"the biomass with no fishing from {first}",
        "never_fished": "the biomass had the stock never been fished",
        "start": f"the biomass at the start of {first}",
    }
    return f"{100 * objectives.limit:g}% of {reference.get(objectives.reference, objectives.reference)}"


def risk_meaning(criteria: Criteria) -> str:
    """What the deciding risk is the chance of."""
    objectives, fishery = criteria.objectives, criteria.fishery
    name, window = without_window(objectives.risk_statistic), window_of(objectives.risk_statistic)
    when = {"risk1": "in an average year", "risk2": "at any time", "risk3": "in the worst year"}[name]
    if window or fishery.bridge:
        first, last = objectives.all_windows(fishery.first_advice_year, int(fishery.years[-1]))[window]
        when += f" of {first} to {last}" if name != "risk2" else f" from {first} to {last}"
    return f"the chance, {when}, of biomass under {limit(criteria)}"


def terms(criteria: Criteria) -> str:
    """What score and risk mean."""
    objectives, fishery = criteria.objectives, criteria.fishery
    catch = "catch" if fishery.history.dead_share == 1 else "dead catch"
    over = "the worst reference model" if objectives.combine == "each" else "the weighted mix of the reference models"
    return (
        f"Score is {label(objectives.maximise)}, with {catch} in {fishery.unit} a year, weighted over the reference "
        f"models. Risk is {risk_meaning(criteria)}. To pass, it must be {100 * objectives.risk:g}% or less in {over}."
    )


def years_covered(first: int, interval: int) -> str:
    """The years that some advice is for."""
    return str(first) if interval == 1 else f"{first} {'and' if interval == 2 else 'to'} {first + interval - 1}"


def advice_in_words(fishery: Fishery, tac: float, effort: float) -> str:
    """A TAC, an effort or both; NaN stands for one that is not set."""
    parts = [] if np.isnan(tac) else [f"a TAC of {figure(tac)} {fishery.unit}"]
    if not np.isnan(effort):
        parts.append(f"effort at {100 * effort:.0f}% of the {fishery.years[0] - 1} level")
    return " and ".join(parts)


def along_one_key(models: list[str]) -> tuple[str, list[float]] | None:
    """The key and its values, if the models are one grid over one number."""
    found = [re.fullmatch(r"(.*)\[([\w.]+)=(-?[\d.]+(?:e[-+]\d+)?)\]", name) for name in models]
    parts = [each.groups() for each in found if each]
    if len(parts) < len(models) or len({part[:2] for part in parts}) != 1:
        return None
    return parts[0][1], [float(part[2]) for part in parts]
