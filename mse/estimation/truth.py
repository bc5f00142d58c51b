"""What a run needs of a conditioned operating model, and the kind whose past is an assessment's."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Protocol

import numpy as np

from mse.estimation.streams import Streams
from operating_models.ages.assessed.ensemble import share_out
from operating_models.ages.assessed.member import Member
from operating_models.ages.assessed.model import MEMBER, START_DRAWS, AssessedModel, by_year
from operating_models.history import History
from operating_models.settings import Array
from operating_models.world import Past
from operating_models.world_model import WorldModel

SAMPLE_SIZE = 1000


class Truth(Protocol):
    """An operating model that can give each replicate its past."""

    @property
    def model(self) -> WorldModel: ...

    @property
    def history(self) -> History:
        """The record, as the model's world continues it."""

    @property
    def nll(self) -> float:
        """Of a typical fit; NaN for a model that is not fitted here."""

    def past(self, streams: Streams) -> Past:
        """The true history of each replicate."""

    def sample(self) -> Past:
        """Up to a thousand histories that show the uncertainty, the same at every call."""


@dataclass(frozen=True)
class AsAssessed:
    """A model whose past is that of its assessments."""

    model: AssessedModel
    record: History
    nll: float = np.nan

    @cached_property
    def history(self) -> History:
        """The record's other catch is that of the fleets at a fixed effort, which the stock itself takes."""
        indices, named = self.record.indices, self.model.cpue
        if named is not None:
            indices = tuple(replace(index, kind="cpue" if index.name in named else "survey") for index in indices)
        return replace(self.record, indices=indices, other_catch=np.zeros_like(self.record.catch))

    def _of_member(self, member: Member) -> dict[str, Array]:
        """One column of a past. A catch rate goes on from its last year's level, whatever k and the trends are."""
        model, history, last = self.model, self.history, member.last_year
        series = model.series_of(member.assessed, history)
        signal = np.ravel(
            [each.signal(last.seen, last.spawners.sum(axis=0), last.recruits, np.ones(1)) for each in series]
        )
        values = {name: np.array([given]) for name, given in model.parameters().items()}
        level = np.array([each.q for each in series]) * signal
        bent = (level / model.catchability_by_year(values, history.years[-1:]).item()) ** (
            1 / (1 + values["hyperstability_k"])
        )
        own, noise = member.recruiting, model.process_error
        errors = member.assessed.estimates.biomass_sd
        return {
            "q": np.where([index.kind == "cpue" for index in history.indices], bent, level) / signal,
            "sigma": np.array([each.sd for each in series]),
            "autocorrelation": np.array([each.autocorrelation for each in series]),
            "expected_index": np.array([each.expected for each in series]),
            "biomass": by_year(member.assessed.estimates.biomass, history),
            "biomass_sd": np.zeros(len(history.years)) if errors is None else by_year(errors, history),
            "exploitable": np.array(member.last_exploitable),
            "process_sd": np.array(noise.sd if "sd" in noise.model_fields_set else own.sd),
            "process_autocorrelation": np.array(own.autocorrelation),
        }

    @cached_property
    def _by_member(self) -> dict[str, Array]:
        columns = [self._of_member(member) for member in self.model.members]
        return {name: np.stack([column[name] for column in columns], axis=-1) for name in columns[0]}

    def past(self, streams: Streams) -> Past:
        """Biomass moves with the draw that scales a replicate's starting numbers, by each year's standard error."""
        model, count = self.model, len(streams.replicates)
        members = share_out(model.shares, streams.replicates)
        own = {name: table[..., members] for name, table in self._by_member.items()}
        values = {name: np.full(count, given) for name, given in model.parameters().items()}
        values |= {name: own[name] for name in ("process_sd", "process_autocorrelation")} | {MEMBER: members * 1.0}
        biomass, sd = own["biomass"], own["biomass_sd"]
        if model.starts_apart and not streams.silent:
            draws = max(member.draws_needed for member in model.members)
            values[START_DRAWS] = streams.over(draws).normal("start")
            biomass = biomass * np.exp(sd * values[START_DRAWS][0] - sd**2 / 2)
        biomass = np.vstack([biomass, model.start(values, self.history, biomass).biomass])
        exploitable = np.broadcast_to(own["exploitable"], biomass.shape)
        return Past(values, biomass, exploitable, own["q"], own["sigma"], own["expected_index"], own["autocorrelation"])

    def sample(self) -> Past:
        """The assessments' own estimates are the medians."""
        count = SAMPLE_SIZE if len(self.model.members) > 1 or self._by_member["biomass_sd"].any() else 1
        past = self.past(Streams(0, range(count), 0, silent=True))
        ranks = np.random.default_rng(0).permutation(count)  # so that they do not line up with the members
        scores = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in ranks])
        sd = self._by_member["biomass_sd"][:, past.values[MEMBER].astype(int)]
        return replace(past, biomass=past.biomass * np.exp(np.vstack([sd, sd[-1]]) * scores))
