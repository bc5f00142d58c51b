"""The loop."""

from mse.loop.candidates import Candidate
from mse.loop.estimators import Assessment, Estimator, FromTruth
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
    if candidate.assessment is not None:
        return Assessment(candidate.assessment, records, candidate.procedure.rule.biomass_wanted)
    shortcut = candidate.procedure.shortcut
    return None if shortcut is None else FromTruth(shortcut, world, draws)
