"""The loop."""

from mse.loop.candidates import Candidate
from mse.loop.estimators import Estimator, FromTruth
from mse.loop.manager import Manager
from mse.loop.records import Records
from mse.loop.trajectories import Trajectories
from mse.study.parts import Fishery
from operating_models.noise import Draws
from operating_models.world import Future, World


def simulate(future: Future, fishery: Fishery, candidate: Candidate, draws: Draws, kept: Trajectories) -> None:
    """Let a procedure manage a batch of replicates through every year of their future."""
    world = World(future)
    records = Records(fishery, draws.shape[1])
    manager = Manager(candidate.procedure, records, _estimator(candidate, records, world, draws))
    for step, year in enumerate(future.years.tolist()):
        decision = manager.decide(year)  # refit, apply the rule, limit the change
        removals, report = world.advance(decision.tac, decision.effort)  # fish, grow, observe
        records.add(report)
        kept.add(step, decision, removals, report)
    kept.arrays["final_biomass"][:] = world.stock.biomass


def _estimator(candidate: Candidate, records: Records, world: World, draws: Draws) -> Estimator | None:
    shortcut, ages = candidate.procedure.shortcut, world.future.ages
    if shortcut is not None:
        return FromTruth(shortcut, world, draws, by_age="ages" in candidate.procedure.rule.needs)
    return candidate.estimator(records, ages.past if ages else None)
