"""An assessment of one group, area and fleet, from its numbers and fishing mortality by year and age."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.data.assessments.reconstruction import Reconstruction
from mse.messages import spans
from operating_models.ages.assessed.account import Estimates, Recruiting, Series
from operating_models.ages.stock import State
from operating_models.ages.tables import Fleet, Sampler, Tables
from operating_models.by_age.record import AgeIndex, AtAge
from operating_models.settings import Array

FLEET = "fishery"
_RECENT_YEARS, _FAR = 3, 0.15


def in_biomass(index: AgeIndex, record: AtAge) -> Array:
    """An index summed with the stock weights, by year; NaN where it lacks one of its ages."""
    summed = (index.numbers * record.weight)[:-1, index.covers].sum(axis=1)
    return np.where(summed > 0, summed, np.nan)


def _biology(record: AtAge, year: int) -> dict[str, Array]:
    """Those fields of the tables that are known for a year."""
    fields = {
        "natural_mortality": record.natural_mortality[year][None, None, None],
        "fecundity": record.weight[year] * record.maturity[year],
        "before_spawning": np.array([record.m_before_spawning[year], record.f_before_spawning[year]]),
    }
    return {name: values for name, values in fields.items() if np.isfinite(values).all()}


def reconstruct(
    name: str, program: str, record: AtAge, numbers: Array, fishing: Array, of_biomass: Sequence[AgeIndex] = ()
) -> Reconstruction:
    """`numbers` has a row for the year after the last, which is NaN if it is not estimated."""
    years, lag, natural = len(record.years), record.first_age, record.natural_mortality[:-1]
    before = record.m_before_spawning[:-1] * natural + record.f_before_spawning[:-1] * fishing
    biomass = ((numbers * record.weight * record.maturity)[:-1] * np.exp(-before)).sum(axis=1)
    record = replace(
        record, indices=tuple(each for each in record.indices if np.isfinite(in_biomass(each, record)).any())
    )
    indices = record.indices
    q = [record.catchability(index, numbers, fishing) for index in indices]
    settlement = np.zeros((lag + 1, 1, 1, len(record.ages)))
    settlement[lag, 0, 0, 0] = 1
    tables = []
    for year in range(years):
        fleet = Fleet(FLEET, 0, fishing[year], record.catch_weight[year])
        samplers = tuple(
            Sampler(0, 0, index.time, each * record.weight[year, None], each[None])
            for index, each in zip(indices, q, strict=True)
        )
        fields = _biology(record, year) | {"settlement": settlement, "density": np.zeros(1)}
        tables.append(Tables(**fields, fleets=(fleet,), samplers=samplers))  # type: ignore[arg-type]

    recruits = np.pad(numbers[:, 0], (0, lag), constant_values=np.nan)
    older = numbers * ((np.arange(len(record.ages)) > 0) | (lag > 0))  # the engine itself adds an age 0
    states = [
        State(older[year, None, :, None], np.nan_to_num(np.append(0, recruits[year : year + lag][::-1]))[:, None])
        for year in range(years)
    ]
    unknown = np.full(years, np.nan)
    series = [
        Series(index.name, "biomass", index.time, False, in_biomass(index, record), unknown, sampler=place)
        for place, index in enumerate(indices)
    ]
    for index in of_biomass:
        values = np.where(index.numbers[:-1, 0] > 0, index.numbers[:-1, 0], np.nan)
        series += [Series(index.name, "spawners", index.time, False, values, unknown)] * bool(np.isfinite(values).any())
    later = [index.name for index in (*record.indices, *of_biomass) if (index.numbers[-1] > 0).any()]
    notes = [f"Rules do not see the index {name} in {record.years[-1] + 1}, after the last catch." for name in later]
    for index in record.indices:
        if (partial := (index.numbers[:-1] > 0).any(axis=1) & np.isnan(in_biomass(index, record))).any():
            notes.append(f"Summed over ages, the index {index.name} has gaps in {spans(record.years[partial])}.")
    catch, implied = (
        (each * record.catch_weight).sum() for each in (record.catch, record.expected(numbers, fishing)[0])
    )
    cautions = [
        f"The numbers and F imply {implied / catch:.2g} times the catch in the files. Check that they are in one unit, "
        "and that both count the discards: a TAC is taken from those numbers."
    ] * bool(abs(np.log(implied / catch)) > _FAR)
    return Reconstruction(
        name=name,
        program=program,
        estimates=Estimates(
            record.first_year, biomass, numbers[:-1, 0], (record.catch * record.catch_weight).sum(axis=1)[None]
        ),
        tables=tables,
        states=states,
        spawned=recruits[lag : lag + years],
        obeys_catch_equation=False,
        never_fished=states[0],
        recruiting=Recruiting(lag),
        series=[replace(each, is_cpue="cpue" in each.name.lower()) for each in series],
        usual_recent_years=_RECENT_YEARS,
        next_numbers=np.nan_to_num(older[-1:]) if np.isfinite(numbers[-1, 1:]).all() else None,
        next_biology=_biology(record, years),
        record=record,
        age_sd=tuple(max(float(np.sqrt(np.nanmean(each**2))), 0.05) for each in record.residuals(numbers, fishing)),
        notes=notes,
        cautions=cautions,
    )
