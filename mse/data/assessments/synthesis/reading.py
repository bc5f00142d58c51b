"""From a report to the engine's account of it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.data.assessments.reconstruction import Reconstruction
from mse.data.assessments.synthesis.biology import BENCHMARK, Life
from mse.data.assessments.synthesis.fleets import Fleets
from mse.data.assessments.synthesis.indices import Indices
from mse.data.assessments.synthesis.recruitment import Spawning, log_sd, start_error
from mse.data.assessments.synthesis.report import number, read_report
from mse.data.assessments.synthesis.structure import BYCATCH, PREDATOR, Structure
from mse.messages import listing, spans
from operating_models.ages.assessed.account import Benchmark, Estimates
from operating_models.ages.equilibrium import Biology
from operating_models.ages.tables import Recruitment, Tables

_STEEP_GRADIENT, _CHANGED = 0.01, 0.01
_CHANGING = r".*(BLK|DEV|dev|ENV|env_|Trend)"


def _tables(life: Life, fleets: Fleets, indices: Indices) -> list[Tables]:
    fecundity = life.model.whole(life.fecundity_in(), "AGE_SELEX")
    return [
        Tables(
            natural_mortality=life.mortality[year],
            fecundity=fecundity[year],
            settlement=life.settlement[year],
            density=np.zeros(1),
            fleets=fleets.by_year[year],
            samplers=tuple(indices.samplers[year]),
            spawning_season=life.spawning_season,
            before_spawning=life.before_spawning,
            movement=life.movement,
            pulse=fleets.pulse,
        )
        for year in range(life.model.years)
    ]


def _benchmark(life: Life, fleets: Fleets, spawning: Spawning, curve: Recruitment, last: Tables) -> Benchmark | None:
    """None if the run worked out no benchmarks."""
    model, fishing, settlement = life.model, fleets.at_benchmark(), life.benchmark_settlement()
    mortality, fecundity = life.mortality_in(BENCHMARK)[0], life.fecundity_in(BENCHMARK)[0]
    if fishing is None or not fecundity.sum() > 0:
        return None
    tables = replace(
        last,
        natural_mortality=mortality if mortality.sum() > 0 else last.natural_mortality,
        fecundity=fecundity,
        settlement=last.settlement if settlement is None else settlement,
        fleets=fishing,
        samplers=(),
    )
    if not spawning.keeps_virgin_curve:
        unfished = Biology(tables, replace(curve, curve="constant"), np.ones(len(fishing))).unfished
        curve = replace(curve, spawners=float(unfished.spawners[0]))
    basis = " ".join(model.report.noted.get("MSY_basis", ())).lower()
    msy, b_msy = model.derived("Dead_Catch_MSY", "TotYield_MSY"), model.derived("SSB_MSY")
    if ("calculate_fmsy" in basis or "maximize_dead" in basis) and msy > 0 and b_msy > 0:
        return Benchmark(tables, curve, msy, b_msy)
    return Benchmark(tables, curve)


def _notes(life: Life) -> Iterator[str]:
    model, last = life.model, life.model.first + life.model.years - 1
    if model.end > last:
        yield f"There is no catch in {spans(range(last + 1, model.end + 1))}, so those years are simulated."
    if bycatch := [each.name for each in model.fleets.values() if each.type == BYCATCH]:
        yield (
            f"The bycatch of {listing(bycatch)} counts as catch, and shares the TAC unless it is given a fleet_effort."
        )
    if predators := [each.name for each in model.fleets.values() if each.type == PREDATOR]:
        yield f"What {listing(predators)} eat stays at the last year's natural mortality."
    if model.parameters(f"MoveParm{_CHANGING}"):
        yield "Movement changes over the years. The end year's is used throughout."
    if model.parameters(f"(Ln)?Q_{_CHANGING}"):
        yield "Catchability changes over the years. Each index keeps that of its last value."
    if model.span > model.years:
        latest, final = life.fecundity_in(model.years - 1, model.span - 1)
        change = (life.numbers[model.years - 1, 0] * final).sum() / (
            life.numbers[model.years - 1, 0] * latest
        ).sum() - 1
        if abs(change) > _CHANGED:
            yield (
                f"The report's forecast changes fecundity, by {change:+.1%} of spawning biomass. Here it stays as in "
                f"{last}."
            )


def _cautions(model: Structure) -> Iterator[str]:
    gradient = number([*model.report.noted.get("Convergence_Level:", ()), "", "0"][1] or "0")
    if not abs(gradient) <= _STEEP_GRADIENT:
        yield f"The assessment did not converge: its final gradient is {gradient:.3g}. Fit it again before using it."
    if abs(model.durations.sum() - 1) > 0.01:
        yield (
            f"Each of the assessment's years lasts {12 * model.durations.sum():.3g} months. So does each year of the "
            "study, with its catch and its advice: see the procedures' interval."
        )
    if (retro := number([*model.defined("Retro_year"), ""][0])) < model.end:
        yield f"This is a retrospective run, fitted to data up to {retro:g} alone."
    if model.report.ends_mid_line:
        yield "The report may be cut short, as its last line has no end. The tables that are read are whole."


def read_synthesis(path: Path, name: str) -> Reconstruction:
    """The assessment in a `Report.sso`."""
    model = Structure(read_report(path, name))
    if model.parameters("Herm_"):
        raise model.report.unusable("it has hermaphroditism, which is not supported", "Use a run of one sex instead.")
    spawning = Spawning(model)
    life, recruiting, years = Life(model, spawning.recruits), spawning.recruiting(), model.years
    fleets, indices, curve = Fleets(life), Indices(life), recruiting.curve
    assert curve is not None
    tables, errors = (
        _tables(life, fleets, indices),
        [log_sd(model, model.first + n, "SSB", "SPB") for n in range(years)],
    )
    if not life.biomass[:years].all():
        raise model.report.unusable("its spawning biomass falls to 0, as after a failed fit", "Fit it again.")
    catch, recruits = model.dead[:years].sum(axis=1).T, spawning.recruits[1 : years + 1]
    past = Reconstruction(
        name=name,
        program=f"Stock Synthesis {model.report.version}".strip(),
        estimates=Estimates(
            model.first, life.biomass[:years], recruits, catch, np.array(errors) if any(errors) else None
        ),
        tables=tables,
        states=[life.state(year, life.numbers[year, 0]) for year in range(years)],
        spawned=recruits,
        obeys_catch_equation=True,
        never_fished=life.never_fished(float(curve.recruits)),
        recruiting=recruiting,
        series=indices.series,
        followed=indices.vulnerable,
        usual_recent_years=1,
        benchmark=_benchmark(life, fleets, spawning, curve, tables[-1]),
        start_error=start_error(model, (life.numbers[years - 1, 0] * tables[-1].fecundity).sum(axis=(0, 1))),
        in_eggs=life.in_eggs(np.array([fleet.weight for fleet in tables[0].fleets])),
        notes=[*indices.notes, *_notes(life)],
        cautions=[*_cautions(model), *spawning.cautions(curve)],
    )
    if model.span > years and np.isfinite(life.numbers[years, 0]).all():
        past.next_numbers = life.state(years, life.numbers[years, 0]).numbers[..., 0]
        # The forecast has no chance deviation in where recruits settle, as the last year may.
        past.later_biology["settlement"] = life.settlement[-1]
        given = {"fecundity": life.fecundity_in(years)[0], "natural_mortality": life.mortality[years]}
        past.next_biology = {name: values for name, values in given.items() if values.sum() > 0}
        past.next_fleets = fleets.in_first_forecast()
    return past
