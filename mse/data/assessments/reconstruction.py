"""An assessment's past as the engine's tables. Replaying it proves the import, and gives a projection its start."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mse.messages import InputError, spans
from operating_models.ages.assessed.account import Assessed, Benchmark, Estimates, Recruiting, Replay, Series
from operating_models.ages.engine.layout import Outcome
from operating_models.ages.equilibrium import Biology
from operating_models.ages.stock import AgeStock, Fishing, State
from operating_models.ages.tables import Fleet, Recruitment, Tables
from operating_models.by_age.observing import ByAge
from operating_models.by_age.record import AtAge
from operating_models.settings import Array
from operating_models.stock import Conditions

_ONE = np.ones(1)
_STEADY = 0.1
_BLIND = 1e20
"""A catchability that only an index which sees next to nothing can have."""


@dataclass
class Reconstruction:
    """What a reader gives. In a year's tables, each fleet's mortality is what it caused."""

    name: str
    program: str
    estimates: Estimates
    tables: list[Tables]
    states: list[State]
    """At the start of each year."""
    spawned: Array
    """The recruits that each year's spawning gave; NaN where they are not yet known."""
    obeys_catch_equation: bool
    """If not, each year is replayed from the numbers of the year before, and catches are not compared."""
    never_fished: State
    """At the start of the first year."""
    recruiting: Recruiting
    series: list[Series]
    """Their q is set by the replay."""
    usual_recent_years: int
    followed: dict[str, Array] = field(default_factory=dict)
    """By index: what the assessment says that it follows, by year."""
    next_numbers: Array | None = None
    """On (area, cell), at the start of the year after the last."""
    next_biology: dict[str, Any] = field(default_factory=dict)
    """Fields of the tables that are given for that year."""
    next_fleets: tuple[Fleet, ...] | None = None
    """Their selectivity and weights in that year, if a forecast gives them."""
    later_biology: dict[str, Any] = field(default_factory=dict)
    """Fields that are given for all simulated years."""
    benchmark: Benchmark | None = None
    start_error: Array | None = None
    record: AtAge | None = None
    age_sd: tuple[float, ...] = ()
    unit: str = "t"
    in_eggs: bool = False
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def _stock(tables: Tables, state: State, curve: Recruitment) -> AgeStock:
    fleets = len(tables.fleets)
    return AgeStock(Biology(tables, curve, np.ones(fleets)), Fishing.first_fleet(fleets, _ONE), state, watched=range(1))


def live(tables: Tables, state: State, curve: Recruitment, effort: float = 1.0, deviation: float = 1.0) -> Outcome:
    """One year of one replicate, with every fleet's mortality multiplied by `effort`."""
    return _stock(tables, state, curve).under(effort, Conditions(_ONE, deviation * _ONE, _ONE))


def exactly(recruits: float) -> Recruitment:
    """The curve that gives so many recruits, whatever spawns."""
    return Recruitment("constant", float(np.nan_to_num(recruits)), 1.0)


def _after(year: Outcome) -> State:
    return State(year.numbers, year.spawned)


class _Lived(NamedTuple):
    as_given: list[Outcome]
    """Each year from the assessment's own numbers."""
    replayed: list[Outcome]
    never_fished: State


def _live_through(past: Reconstruction) -> _Lived:
    as_given, replayed, state, twin = [], [], past.states[0], past.never_fished
    curve = past.recruiting.curve
    for tables, given, recruits, biomass in zip(
        past.tables, past.states, past.spawned, past.estimates.biomass, strict=True
    ):
        as_given.append(live(tables, given, exactly(recruits)))
        replayed.append(live(tables, state, exactly(recruits)))
        state = _after((replayed if past.obeys_catch_equation else as_given)[-1])
        deviation = 1.0 if curve is None else recruits / curve.expected(biomass * _ONE).item()
        twin = _after(live(tables, twin, curve or exactly(recruits), 0.0, deviation))
    return _Lived(as_given, replayed, twin)


def _mean(tables: Sequence[Any], name: str) -> Any:
    values = [getattr(each, name) for each in tables]
    return None if values[-1] is None else np.mean(values, axis=0)


def _recent_fleet(by_year: Sequence[Fleet], recent: int) -> Fleet:
    """The mean mortality up to the last year in which the fleet fished, scaled to that year's."""
    last = max((year for year, fleet in enumerate(by_year) if fleet.mortality.any()), default=len(by_year) - 1)
    mortality = _mean(by_year[: last + 1][-recent:], "mortality")
    scale = by_year[last].mortality.sum() / (mortality.sum() or 1)
    return replace(by_year[-1], mortality=scale * mortality, weight=_mean(by_year[-recent:], "weight"))


def _later_tables(past: Reconstruction, recent: int) -> Tables:
    years = past.tables[-recent:]
    fleets = tuple(_recent_fleet(each, recent) for each in zip(*(tables.fleets for tables in past.tables), strict=True))
    samplers = zip(*(tables.samplers for tables in years), strict=True)
    # Hyperstability acts on the biomass that the area's fleets can take.
    density = np.zeros_like(years[-1].natural_mortality)
    for fleet in fleets:
        density[:, fleet.area] += (fleet.mortality * fleet.weight).sum(axis=0)
    means = {name: _mean(years, name) for name in ("natural_mortality", "fecundity", "settlement", "before_spawning")}
    return replace(
        years[-1],
        fleets=fleets,
        density=density,
        samplers=tuple(
            replace(each[-1], weight=_mean(each, "weight"), selectivity=_mean(each, "selectivity")) for each in samplers
        ),
        **(means | past.later_biology),
    )


def _coming_tables(past: Reconstruction, later: Tables) -> Tables | None:
    """Those of the first simulated year; None if they are as later. Each fleet keeps its F, summed over ages."""
    fields = dict(past.next_biology)
    if past.next_fleets is not None:
        fleets = []
        for own, usual in zip(past.next_fleets, later.fleets, strict=True):
            wanted, given = (each.mortality.sum(axis=(1, 2), keepdims=True) for each in (usual, own))
            fleets.append(replace(own, mortality=own.mortality * wanted / given) if given.all() else usual)
        fields["fleets"] = tuple(fleets)
    coming = replace(later, **fields)
    pairs: Any = zip(coming.rates, later.rates, strict=True)
    same = all(np.allclose(one, other, 1e-4, 1e-12) for one, other in pairs)
    return None if same else coming


def _with_q(series: Series, past: Reconstruction, years: list[Outcome]) -> Series:
    """q gives the assessment's last expected value. Where it has none, q is fitted."""
    curve = past.recruiting.curve
    deviations = past.spawned / (past.spawned if curve is None else curve.expected(past.estimates.biomass))
    signal = np.ravel([
        series.signal(year.seen, year.spawners.sum(axis=0), year.recruits, deviation * _ONE)
        for year, deviation in zip(years, deviations, strict=True)
    ])  # fmt: skip
    ratios = np.log(signal ** (1 / series.power) / past.followed.get(series.name, np.nan))
    if np.isfinite(ratios).any() and (drift := np.expm1(np.ptp(ratios[np.isfinite(ratios)]))) > _STEADY:
        past.cautions.append(
            f"What the index {series.name} follows here drifts by {drift:.0%} against what it does in the assessment. "
            "Its simulated values may differ as much."
        )
    known = np.flatnonzero(np.isfinite(series.expected) & np.isfinite(series.values))
    with np.errstate(divide="ignore"):
        q = (
            series.expected[known[-1]] / signal[known[-1]]
            if known.size
            else np.exp(np.nanmean(np.log(series.values / signal)))
        )
    expected = np.where(np.isfinite(series.expected), series.expected, np.nan if known.size else q * signal)
    return replace(series, q=float(q), expected=expected)


def _with_unknown_recruits(state: State, past: Reconstruction) -> State:
    """NaN in place of the recruits that the assessment does not estimate."""
    numbers, spawned, lag = state.numbers.copy(), state.spawned.copy(), past.recruiting.lag
    for ago in range(1, lag + 1):
        if np.isnan(past.spawned[-ago]):
            spawned[ago] = np.nan
    if np.isnan(spawned[lag]).any():
        numbers[:, 0] = np.nan
    return State(numbers, spawned)


def digest(past: Reconstruction, recent_years: int | None) -> Assessed:
    """Replay an assessment, and keep what a projection needs. Biology and selectivity are means over `recent_years`."""
    recent, years = recent_years or min(past.usual_recent_years, len(past.tables)), past.estimates.years
    if recent > len(years):
        raise InputError(f"{past.name}: recent_years is {recent}, but it covers only {spans(years)}. Give fewer.")
    lived, later = _live_through(past), _later_tables(past, recent)
    start = _after(lived.as_given[-1])
    if past.next_numbers is not None:
        start = State(past.next_numbers[..., None], start.spawned)
    catch = np.array([(year.effort * year.catch_rate).sum() for year in lived.replayed])
    replay = Replay(
        np.array([year.spawners.sum() for year in lived.replayed]),
        catch if past.obeys_catch_equation else None,
        np.array([year.f.max() for year in lived.as_given]),
        one_step=not past.obeys_catch_equation,
    )
    series = [_with_q(each, past, lived.as_given) for each in past.series]
    lived_years = zip(past.tables, past.states, lived.as_given, strict=True)
    by_age = [_stock(tables, state, exactly(0)).by_age(year) for tables, state, year in lived_years]
    blind = [each.name for each in series if not 0 < each.q < _BLIND]
    return Assessed(
        name=past.name,
        program=past.program,
        estimates=past.estimates,
        replay=replay,
        series=tuple(each for each in series if each.name not in blind),
        recruiting=past.recruiting,
        tables=later,
        coming=_coming_tables(past, later),
        benchmark=past.benchmark,
        last=past.states[-1],
        start=_with_unknown_recruits(start, past),
        never_fished=_with_unknown_recruits(lived.never_fished, past),
        start_error=past.start_error,
        by_age=None if past.record and past.record.indices else ByAge.stacked(by_age),
        record=past.record,
        age_sd=past.age_sd,
        unit=past.unit,
        in_eggs=past.in_eggs,
        notes=(*past.notes, *(f"The index {name} is left out, as it selects no fish." for name in blind)),
        cautions=tuple(past.cautions),
    )
