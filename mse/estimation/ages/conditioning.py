"""A catch-at-age model fitted to the real record, as an assessment that can be the truth."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mse.data.assessments.one_group import reconstruct
from mse.data.assessments.reconstruction import digest
from mse.estimation.ages.fits import Fitted, Reconstructed, fit_records
from mse.estimation.streams import generator
from mse.messages import InputError
from operating_models.ages.assessed.account import Assessed
from operating_models.ages.assessed.catch_at_age import CatchAtAge
from operating_models.by_age.record import AgeIndex, AtAge
from operating_models.history import History
from operating_models.settings import Array

_RESAMPLES, _MOST_FAILED = 1000, 0.05


def best_fit(model: CatchAtAge, record: AtAge) -> tuple[Fitted, Reconstructed]:
    """Of a real record."""
    return fit_records(model, record, record.catch[..., None], [index.numbers[..., None] for index in record.indices])


def _resampled(
    model: CatchAtAge, record: AtAge, fit: Fitted, stock: Reconstructed, seed: int
) -> tuple[Fitted, Reconstructed]:
    """Fits to records that the best fit could have given, with the same gaps: a parametric bootstrap."""
    observed, random = [record.catch, *(index.numbers for index in record.indices)], generator(seed, "bootstrap")
    expected = record.expected(stock.numbers[..., 0], stock.fishing[..., 0])
    catch, *indices = (
        np.where(seen > 0, middle, np.nan)[..., None] * np.exp(sd * random.standard_normal((*seen.shape, _RESAMPLES)))
        for seen, middle, sd in zip(observed, expected, fit.sd[:, 0], strict=True)
    )
    return fit_records(model, record, catch, indices)


def _errors(record: AtAge, stocks: Reconstructed, kept: NDArray[np.intp]) -> tuple[Array, Array]:
    """The sd of ln biomass by year; and a factor of the next year's ln N, whose first draw moves with biomass."""
    numbers = stocks.numbers[..., kept]
    biomass = np.log((numbers[:-1] * (record.weight * record.maturity)[:-1, :, None]).sum(axis=1))
    joint = np.cov(np.vstack([biomass[-1:], np.log(np.nan_to_num(numbers[-1], nan=1.0))]))
    along = joint[1:, 0] / np.sqrt(joint[0, 0])
    sizes, shapes = np.linalg.eigh(joint[1:, 1:] - np.outer(along, along))
    shapes *= np.sign(shapes.sum(axis=0)) * np.sqrt(np.maximum(sizes, 0))
    return biomass.std(axis=1), np.column_stack([along, shapes])


def as_assessed(model: CatchAtAge, history: History, seed: int, place: str) -> tuple[Assessed, float]:
    """The fit, with its errors, and its nll. Indices that are not by age are taken to follow spawning biomass."""
    record = history.at_age
    assert record is not None
    fit, stock = best_fit(model, record)
    if not fit.converged[0]:
        raise InputError(
            f"{place}: the catch-at-age fit finds no optimum, so the data do not fix the size of the stock. Try "
            "flat_from, "
            "or give catch_sd and index_sd, and check the tables."
        )
    by_age = {index.name for index in record.indices}
    others = [
        AgeIndex(i.name, 0.0, np.append(i.values, np.nan)[:, None]) for i in history.indices if i.name not in by_age
    ]
    past = reconstruct("the fit", "its own fit", record, stock.numbers[..., 0], stock.fishing[..., 0], others)
    past.usual_recent_years, past.age_sd = 1, tuple(fit.sd[:, 0].tolist())
    resampled, stocks = _resampled(model, record, fit, stock, seed)
    if (failed := 1 - resampled.converged.mean()) > _MOST_FAILED:
        past.cautions.append(
            f"Of the fits to resampled data, {failed:.0%} did not converge, so the intervals are too narrow."
        )
    if failed < 0.5:
        biomass_sd, past.start_error = _errors(record, stocks, np.flatnonzero(resampled.converged))
        past.estimates = replace(past.estimates, biomass_sd=biomass_sd)
    kinds = {index.name: index.kind == "cpue" for index in history.indices}
    past.series = [replace(series, is_cpue=kinds[series.name]) for series in past.series]
    past.notes = [note for note in past.notes if note.startswith("Summed")]
    return digest(past, model.recent_years), float(fit.nll[0])
