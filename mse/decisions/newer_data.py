"""A record with newer years: read as the study's own, put on its scale, and held against its simulations."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from harvest_rules.evidence import Step
from mse.analysis.measures import reference_weights
from mse.batch.run import Run, candidates_of, condition_all
from mse.data.reader import Reading, read_history
from mse.messages import InputError, figure, listing, spans, warn
from mse.study.keys import as_tables
from mse.study.management import with_dead_catch
from mse.study.question import Question
from mse.study.sections import DataSection
from mse.study.tables import stored_data
from operating_models.history import History, Index
from operating_models.settings import Array

_USUAL = 0.95
_SAME, _OTHER_UNIT = 1e-6, 2.0


def _read(question: Question, data: Any) -> Reading:
    fishery, whole = question.fishery, not question.models
    section = question.document.data
    if section is None or section.file is None:
        section = DataSection(**stored_data(fishery.history, fishery.unit))
    files = as_tables(data if isinstance(data, list) else [data])
    try:  # the TACs set since count, even if the study's own data had none
        return read_history(files, section.model_copy(update={"tac": section.tac or "tac"}), Path.cwd(), whole=whole)
    except InputError:
        return read_history(files, section, Path.cwd(), whole=whole)


def _on_old_scale(new: Index, old: Index) -> Index:
    """An index divided by its median ratio to the study's, over the years that both hold."""
    ratios = new.values[: len(old.values)] / old.values
    if np.isnan(ratios).all():
        raise InputError(
            f"The newer data share no value of {new.name} with the study, so its scale cannot be checked. "
            "Give the whole series."
        )
    factor = float(np.exp(np.nanmedian(np.log(ratios))))
    if abs(factor - 1) < _SAME:
        return new
    warn(
        f"In the newer data, {new.name} is {factor:.4g} times the study's. "
        f"It is multiplied by {1 / factor:.4g}, to put it on the scale that the procedure was tested on."
    )
    return replace(new, values=new.values / factor)


def _columns(history: History) -> Array:
    series = [history.catch, history.other_catch, history.illegal_catch, *(index.values for index in history.indices)]
    return np.array(series if history.mean_length is None else [*series, history.mean_length])


def newer_record(question: Question, data: Any) -> Reading:
    """A record that continues the study's. Revisions other than of an index's scale are warned of."""
    old, reading, discards = question.fishery.history, _read(question, data), question.document.discards
    for notice in reading.notices:
        warn(notice)
    rate = (1 - old.dead_share) / discards.survival if discards.survival else None
    new = with_dead_catch(reading.history, discards.model_copy(update={"rate": rate}))
    names = [[index.name for index in each.indices] for each in (old, new)]
    if new.years[0] != old.years[0] or len(new.years) < len(old.years) or names[0] != names[1]:
        raise InputError(
            f"The newer data must hold the study's whole record, {old.years[0]} to {old.years[-1]} with "
            f"{listing(names[0])}, and then the new years."
        )
    then, now = np.nansum(old.catch), np.nansum(new.catch[: len(old.years)][np.isfinite(old.catch)])
    if not then / _OTHER_UNIT <= now <= then * _OTHER_UNIT:
        raise InputError(
            f"The newer data's catches are {now / then:.4g} times the study's in the same years. Give them in "
            f"{question.fishery.unit}; if they are truly revised so far, test the procedure again on them."
        )
    studied_tacs = np.pad(old.tac, (0, len(new.years) - len(old.years)), constant_values=np.nan)
    new = replace(new, tac=np.where(np.isnan(new.tac), studied_tacs, new.tac))
    new = replace(new, indices=tuple(map(_on_old_scale, new.indices, old.indices)))
    same = np.isclose(_columns(old), _columns(new.first(len(old.years))), rtol=_SAME, atol=0, equal_nan=True)
    if not same.all():
        warn(
            f"The newer data revise {spans(old.years[~same.all(axis=0)].tolist())}. "
            "The advice uses the revised values; the procedure was tested on the old ones."
        )
    if any(i.cv is not None and np.isfinite(i.values[len(old.years) :]).any() for i in new.indices):
        warn("New index values are given the typical CV of the study's record, as they were in the simulations.")
    return replace(reading, history=new)


def exceptional_steps(question: Question, record: History) -> Iterator[Step]:
    """Each new index value against the central 95% of what the reference models produced under the procedure."""
    real = len(question.fishery.history.years)
    if len(record.years) == real or not question.models:
        return
    covering = question.change({"simulation.years": max(len(record.years) - real, question.simulation.years)})
    cube = Run(covering, condition_all(covering), candidates_of(covering)).in_memory(quiet=True)
    weights = np.repeat(reference_weights(cube, question.criteria), cube.sizes["replicate"])
    for series, index in enumerate(record.indices):
        for step in np.flatnonzero(np.isfinite(index.values[real:])):
            value, simulated = index.values[real + step], cube["index"][:, 0, :, step, series].to_numpy().ravel()
            taken, year = np.isfinite(simulated) & (weights > 0), record.years[real + step]
            outside, span = True, "none was simulated"
            if taken.any():
                ends = [(1 - _USUAL) / 2, (1 + _USUAL) / 2]
                low, high = np.quantile(simulated[taken], ends, weights=weights[taken], method="inverted_cdf")
                outside = not low * (1 - _SAME) <= value <= high * (1 + _SAME)
                span = f"{_USUAL:.0%} of simulated values lie from {figure(low)} to {figure(high)}"
            yield Step(f"exceptional:{index.name}:{year}", outside, f"{index.name} was {figure(value)}; {span}")
            if outside:
                warn(
                    f"Exceptional circumstances: {index.name} was {figure(value)} in {year}, and {span}. "
                    "Review the procedure before following it."
                )
