"""The review of a model whose past is an assessment's: its figures, its status, and how well the engine replays it."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from mse.assessment.cautions import REPLAY_DIFFERS
from mse.assessment.estimates import COLUMNS
from mse.assessment.status import Status, production_curve
from mse.estimation.truth import AsAssessed
from mse.messages import figure, listing
from mse.study.assessed_record import by_member
from operating_models.ages.assessed.account import Assessed
from operating_models.ages.assessed.member import Member
from operating_models.ages.assessed.model import MEMBER, AssessedModel, by_year
from operating_models.settings import Array

_FAR_ABOVE = 20
CLOSE = 0.01
"""A replay, or a reference point, that is further from the assessment's own is warned of."""


def largest_difference(assessments: Sequence[Assessed], what: str = "biomass") -> tuple[float, int, Assessed]:
    """Between a replay and its assessment, as a share; with the year and the assessment. NaN if none is compared."""
    compared = [(abs(each.differences[what]), each) for each in assessments if what in each.differences]
    found = [(float(sizes.max()), int(each.estimates.years[sizes.argmax()]), each) for sizes, each in compared]
    return max(found, key=lambda each: each[0], default=(np.nan, 0, assessments[0]))


def _replay_cautions(assessed: Assessed) -> Iterator[str]:
    for what, called in (("biomass", "spawning biomass"), ("catch", "dead catch")):
        size, year, _ = largest_difference([assessed], what)
        if size > CLOSE and assessed.replay.one_step:
            yield (
                f"The assessment's numbers do not follow from its F and M: a year ahead, {called} is up to {size:.1%} "
                f"off ({year}). That is usual in a state-space fit. Its process error in survival is not simulated."
            )
        elif size > CLOSE:
            yield (
                f"{REPLAY_DIFFERS}: {called} differs by {size:.1%} in {year}. It may use a feature that is not "
                "carried over."
            )


def _msy_cautions(member: Member) -> Iterator[str]:
    given, outlook, best = member.assessed.benchmark, member.outlook, member.benchmark.at_msy
    if not member.benchmark.has_peak:
        yield "Yield has no peak under any likely F, so MSY, B_MSY and F_MSY are those of the hardest fishing searched."
    if given and given.msy and given.b_msy and not (outlook.steepness or outlook.natural_mortality):
        ours = best.catch.item(), best.spawners.item()
        if max(abs(ours[0] / given.msy - 1), abs(ours[1] / given.b_msy - 1)) > CLOSE:
            yield (
                f"MSY and B_MSY are {listing(map(figure, ours))} here, but "
                f"{listing(map(figure, (given.msy, given.b_msy)))} in the report."
            )
    if (
        member.assessed.recruiting.curve is None
        and member.virgin > _FAR_ABOVE * member.assessed.estimates.biomass.max()
    ):
        yield (
            f"K runs off: at {figure(member.virgin)} it is over {_FAR_ABOVE} times any biomass seen, so K and MSY mean "
            'little. Give the limit in tonnes, and fix steepness or use recruitment = "segmented".'
        )
    if outlook.steepness or outlook.natural_mortality:
        yield "MSY, B_MSY and F_MSY are those of the changed future. Past status against them is not the assessment's."
    if member.recruiting.curve and member.recruiting.curve.curve == "constant":
        yield (
            "Recruitment does not fall with the stock, so the risk of a collapse is understated, and MSY is the "
            "greatest yield per recruit."
            + ("" if member.assessed.recruiting.curve else ' Try recruitment = "segmented" too.')
        )


def import_cautions(model: AssessedModel) -> list[str]:
    """Doubts about a model's assessments, or about our account of them."""
    each = [[*m.assessed.cautions, *_replay_cautions(m.assessed), *_msy_cautions(m)] for m in model.members]
    return by_member(model.assessments, each)


def replay_line(assessments: Sequence[Assessed]) -> str:
    """How well the engine replays them."""
    (size, year, worst), catch = largest_difference(assessments), largest_difference(assessments, "catch")[0]
    how = "started each year from the last one's numbers" if worst.replay.one_step else "driven by its F"
    line = f"Replay: {how}, our engine gives the assessment's spawning biomass to within {100 * size:.2g}%"
    return f"{line} (worst in {year})" + ("." if np.isnan(catch) else f", and its dead catch to {100 * catch:.2g}%.")


def import_notes(model: AssessedModel) -> list[str]:
    """The replay, how the start varies, and what is not carried over."""
    members, lines = model.members, [replay_line(model.assessments)]
    if not model.starts_apart or all(each.start_error is None for each in model.assessments):
        lines.append("The estimated starting numbers are taken as exact, so risks in the first years are too sure.")
    else:
        lines.append("Replicates start apart, by the errors of the estimated spawning biomass and cohorts.")
    changed = np.array([each.biology.unfished.spawners.item() / each.virgin - 1 for each in members])
    if abs(changed).max() > CLOSE:
        lines.append(
            "K is the virgin spawning biomass. Under the biology of the simulated years, the unfished level, "
            f"current_K, is {np.median(changed):+.0%} from it."
        )
    if members[0].assessed.in_eggs:
        lines.append("Biomass is spawning output, in the assessment's own unit of eggs.")
    return [*lines, *by_member(model.assessments, [list(each.notes) for each in model.assessments])]


class ImportReview:
    """Intervals are over the members of an ensemble and, for biomass, the assessments' standard errors."""

    def __init__(self, truth: AsAssessed, level: float) -> None:
        self.truth, self.model, self.history, self.level = truth, truth.model, truth.record, level
        self.cautions = import_cautions(self.model)
        self._past = truth.sample()
        self._stock = self.model.start(self._past.values, truth.history, self._past.biomass)
        self._points = self._stock.reference_points(np.ones(1))

    def _band(self, draws: Array) -> Array:
        """On (lower, middle and upper; ...). Without any spread, the ends are NaN."""
        band: Array = np.quantile(draws, [(1 - self.level) / 2, 0.5, (1 + self.level) / 2], axis=-1)
        if not np.nansum(np.ptp(draws, axis=-1)):
            band[[0, 2]] = np.nan
        return band

    def _yearly(self, by_member: list[Array]) -> Array:
        table = np.stack([by_year(each, self.history) for each in by_member], axis=-1)
        return table[:, self._past.values[MEMBER].astype(int)]

    @cached_property
    def _ratios(self) -> dict[str, Array]:
        """The catch is known, so a draw with more fish had as much less F."""
        members = self.model.assessments
        fishing = self._yearly([each.replay.f * each.estimates.biomass for each in members]) / self._past.biomass[:-1]
        return {
            "b_over_b_msy": self._past.biomass[:-1] / self._points.b_msy,
            "f_over_f_msy": fishing / self._points.f_at_msy,
        }

    @cached_property
    def band(self) -> Array:
        return self._band(self._past.biomass[:-1])

    @cached_property
    def status(self) -> Status:
        last = np.array([ratio[-1] for ratio in self._ratios.values()])
        return Status(
            {name: self._band(ratio) for name, ratio in self._ratios.items()},
            last,
            self.history.catch + self.history.other_catch,
            np.median(self._past.biomass[:-1] / self._points.K, axis=1),
            production_curve(self.model.start(self._few, self.truth.history, self._past.biomass), self.level),
        )

    @property
    def _few(self) -> dict[str, Array]:
        """The values of enough replicates to stand for the members."""
        return {name: values[: 3 * len(self.model.members) - 2] for name, values in self._past.values.items()}

    @cached_property
    def estimates(self) -> pd.DataFrame:
        points, virgin, biomass = self._points, self._stock.virgin_biomass, self._past.biomass[-2]
        found = {"K": virgin, "current_K": points.K, "msy": points.msy, "b_msy": points.b_msy, "biomass": biomass}
        found |= {"depletion": biomass / virgin} | {name: ratio[-1] for name, ratio in self._ratios.items()}
        typical = self.model.start(self._few, self.truth.history, self._past.biomass)
        own = self._yearly([each.estimates.biomass for each in self.model.assessments])[-1, : len(typical.biomass)]
        found |= {"sustainable_catch": typical.surplus(np.ones(1), own), "process_sd": self._past.values["process_sd"]}
        for name, rows in (("q", self._past.q), ("sigma", self._past.sigma)):
            found |= {f"{name}:{index.name}": row for index, row in zip(self.history.indices, rows, strict=True)}
        table = pd.DataFrame(np.nan, pd.Index(list(found), name="quantity"), COLUMNS)
        table[["lower", "estimate", "upper"]] = [self._band(draws) for draws in found.values()]
        return table.assign(sd=[draws.std() if np.ptp(draws) else np.nan for draws in found.values()])

    @cached_property
    def columns(self) -> dict[str, Array]:
        """More of the history, by year: medians over the members."""
        members = self.model.assessments
        found = {"recruits": [each.estimates.recruits for each in members], "f": [each.replay.f for each in members]}
        found["replayed_biomass"] = [each.replay.biomass for each in members]
        return {name: np.median(self._yearly(values), axis=1) for name, values in found.items()}

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """Each diagnostic by name."""
        sizes = {
            f"replay_difference:{what}": largest_difference(self.model.assessments, what)[0]
            for what in ("biomass", "catch")
        }
        return {name: size for name, size in sizes.items() if not np.isnan(size)}
