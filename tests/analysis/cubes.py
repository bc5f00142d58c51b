"""Cubes with chosen contents."""

import numpy as np

import mse
from tests.builders import TRUE, study, tac


def blank(models=("world",), procedures=("managed",), *, replicates, years, **keys):
    """A real cube with K = 1000, B_MSY = 500 and F_MSY = 0.2, whose arrays a test then overwrites."""
    models = models if isinstance(models, dict) else {name: {} for name in models}
    tables = {"operating_models": models, "procedures": dict.fromkeys(procedures, tac(10))}
    return mse.run(study(base={"kind": "schaefer", **TRUE}, replicates=replicates, years=years, **tables, **keys))


def set_path(cube, biomass, model=0, procedure=0):
    """Set biomass from an array on (replicate, year), whose last column is the final biomass."""
    biomass = np.asarray(biomass)
    cube.biomass[model, procedure], cube.final_biomass[model, procedure] = biomass[:, :-1], biomass[:, -1]


def two_worlds(catches, risks, models=None, replicates=1000, **keys):
    """A one-year cube with the given mean catch and risk on (model, procedure)."""
    models = models or {"a": {}, "b": {}}
    cube = blank(models, "pqrs"[: len(catches[0])], replicates=replicates, years=1, **keys)
    cube.catch[:] = np.array(catches, float)[:, :, None, None]
    cube.final_biomass[:] = np.where(
        np.arange(replicates) < np.round(np.array(risks)[:, :, None] * replicates), 100, 600
    )
    return cube
