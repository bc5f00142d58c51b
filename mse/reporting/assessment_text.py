"""An assessment as text, for the terminal and the page."""

import math

from mse.assessment.at_age import AgeReview
from mse.assessment.imported import ImportReview, import_notes
from mse.assessment.review import Review
from mse.assessment.reviews import AnyReview
from mse.messages import figure, listing
from mse.study.parts import Fishery


def units_and_year(fishery: Fishery) -> str:
    """What an assessment's figures are in, and of."""
    units = f"Biomass and catch are in {fishery.unit}"
    if fishery.in_eggs:
        units = f"Catch is in {fishery.unit}, and biomass in {fishery.biomass_unit}"
    return f"{units}. Biomass, depletion and sustainable catch are of {fishery.history.years[-1]}."


def method(review: AnyReview) -> str:
    """The kind of model, and how the estimates were made."""
    if isinstance(review, ImportReview):
        members = review.model.assessments
        count = f"medians of {len(members)} members, from " if len(members) > 1 else ""
        return f"{review.model.kind}, {count}{listing(dict.fromkeys(each.program for each in members), 3)}"
    return f"{review.target.model.kind}, {_fitting(review)}"


def _fitting(review: Review) -> str:
    posterior = review.conditioned.posterior
    if posterior is None:
        return "best fit, with intervals from the Hessian"
    if posterior.method == "importance":
        return f"posterior medians, by importance sampling (effective size {posterior.effective_size:,.0f})"
    return f"posterior medians, by MCMC (effective size {posterior.effective_size:,.0f}, R-hat {posterior.r_hat:.3f})"


def estimate_rows(review: AnyReview) -> list[list[str]]:
    """A header, and a row for each quantity."""
    rows = [["quantity", "estimate", "sd", f"{review.level:.0%} interval"]]
    for row in review.estimates.itertuples():
        interval = "" if math.isnan(row.lower) else f"{figure(row.lower)} to {figure(row.upper)}"
        value = f"{row.estimate:.3f}" if row.Index.startswith("nll") else figure(row.estimate)
        rows.append([row.Index, value, *(("", "fixed") if row.sd == 0 else (figure(row.sd), interval))])
    return rows


def diagnostic_lines(review: AnyReview) -> list[str]:
    """The diagnostics, a sentence for each index and one for the rest."""
    if isinstance(review, AgeReview):
        rho, sure = review.diagnostics, review.model.starts_apart
        return [
            f"Mohn's rho is {figure(rho['mohns_rho'])} for biomass, {figure(rho['mohns_rho:f'])} for F and "
            f"{figure(rho['mohns_rho:recruits'])} for recruits, from {rho['peels']:.0f} peels.",
            "Intervals are from a parametric bootstrap. f is of the last year, and next_numbers of the year after.",
            *['All replicates start from the best fit. For its errors to count, set conditioning = "posterior".']
            * (not sure),
        ]
    if isinstance(review, ImportReview):
        return import_notes(review.model)
    found = review.diagnostics

    def shown(name: str) -> str:
        return figure(found[name]) or "not available"

    lines = [
        (
            f"{name}: residual sd {shown(f'rmse:{name}')}, runs test p {shown(f'runs_p:{name}')}, hindcast MASE "
            f"{shown(f'mase:{name}')}."
        )
        for name in (index.name for index in review.history.indices)
    ]
    lines.append(f"Mohn's rho {shown('mohns_rho')}, from {found['peels']:.0f} peels.")
    for name in review.profiles:
        lower, upper = (figure(found[f"profile_{end}:{name}"]) or f"its {end} bound" for end in ("lower", "upper"))
        lines.append(f"The likelihood profile puts {name} between {lower} and {upper}.")
    if (narrowing := found.get("interview_narrowing")) is not None:
        change = "narrow" if narrowing >= 0 else "widen"
        lines.append(f"The interviews {change} the biomass interval by {abs(narrowing):.0%}.")
    for kind, chance in review.interviews.conflicts.items():
        narrowing = found[f"interview_narrowing:{kind}"]
        lines.append(
            f"Added to the rest, the answers on {kind.replace('_', ' ')} {'narrow' if narrowing >= 0 else 'widen'} it "
            f"by {abs(narrowing):.0%}. Their agreement with the rest has p = {chance:.2g}."
        )
    return lines
