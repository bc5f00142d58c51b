"""A search over a rule's keys, in words."""

from collections.abc import Iterator

import pandas as pd

from mse.decisions.searching import AS_WRITTEN, SHORTCUT
from mse.messages import listing
from mse.reporting.phrases import amount, chance, label
from mse.study.parts import Outline


def search_lines(table: pd.DataFrame, keys: list[str], outline: Outline) -> Iterator[str]:
    """Each estimator's best point, and whether the shortcut's would have misled."""
    objectives, replicates = outline.objectives, outline.simulation.replicates

    def results(row: "pd.Series[float]") -> str:
        score = amount(objectives.maximise, row["score"], outline.fishery.unit)
        close = ", within Monte Carlo error of the limit" if row["too_close_to_call"] else ""
        return f"{label(objectives.maximise)} {score} and risk {chance(row['risk'], replicates)}{close}"

    ran = table[table["impossible"] == ""]
    for estimator, rows in ran.groupby("estimator", sort=False):
        which = "With the shortcut" if estimator == SHORTCUT else "As written"
        if not rows["best"].any():
            yield f"{which}, no point passes. The least risk is {chance(rows['risk'].min(), replicates)}."
            continue
        best = rows[rows["best"]].iloc[0]
        point = listing(f"{key} = {best[key]:,g}" for key in keys)
        yield f"{which}, {rows['passes'].sum()} of {len(rows)} points pass. The best is {point}, with {results(best)}."
        if edges := [key for key in keys if best[key] == rows[key].max()]:
            yield f"That is the greatest {listing(edges)} tried, so a better point may lie beyond."
        if best["failed_fit_share"] > 0.01:
            yield f"There, {best['failed_fit_share']:.1%} of its assessments failed."
    if len(chosen := ran[ran["best"] & (ran["estimator"] == SHORTCUT)]):
        full = ran[ran["estimator"] == AS_WRITTEN]
        there = full[(full[keys] == chosen[keys].iloc[0]).all(axis=1)].iloc[0]
        verdict = "would not have misled on risk" if there["passes"] else "would have misled"
        yield (
            f"The shortcut {verdict}: at its best point the full assessment "
            f"{'passes' if there['passes'] else 'FAILS'}, with {results(there)}."
        )
