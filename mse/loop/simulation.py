"""The loop."""

from mse.loop.estimators import Assessment, Estimator, FromTruth
from mse.loop.manager import Manager
from mse.loop.records import Records
from mse.loop.trajectories import Trajectories
from mse.study.procedure import Procedure
from operating_models.noise import Draws
from operating_models.production import ProductionModel
from operating_models.world import Future, World


def simulate(future: Future, procedure: Procedure, draws: Draws, kept: Trajectories) -> None:
    """Let a procedure manage a batch of replicates through every year of their future."""
    world = World(future)
    records = Records(future.history, int(future.years[0]), *draws.shape)
    manager = Manager(procedure, records, _estimator(procedure, records, world, draws))
    for step, year in enumerate(future.years.tolist()):
        biomass = world.stock.biomass
        decision = manager.decide(year)  # refit, apply the rule, limit the change
        removals, report = world.advance(decision.tac, decision.effort)  # fish, grow, observe
        records.add(report)
        kept.add(step, biomass, decision, removals, report)
    kept.arrays["final_biomass"][:] = world.stock.biomass


def _estimator(procedure: Procedure, records: Records, world: World, draws: Draws) -> Estimator | None:
    if isinstance(procedure.estimator, ProductionModel):
        return Assessment(procedure.estimator, records)
    return None if procedure.estimator is None else FromTruth(procedure.estimator, world, draws)
