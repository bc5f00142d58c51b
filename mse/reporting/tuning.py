"""A tuning in words."""

from collections.abc import Iterator

import pandas as pd

from mse.reporting.phrases import amount, chance, label
from mse.study.parts import Outline


def aim_in_words(statistic: str, target: float | None) -> str:
    """What a value is tuned for."""
    if target is None:
        return "the best score that passes (the lowest value, if several tie)"
    return f"{label(statistic)} = {target:g}"


def outcome_lines(tried: pd.DataFrame, outline: Outline, target: float | None) -> Iterator[str]:
    """Any cautions, and last the value that was found, or why none was."""
    key, statistic, outcome, caution = tried.loc[0, ["parameter", "statistic", "outcome", "caution"]]
    search, replicates = tried[tried["stage"] == "search"], outline.simulation.replicates
    span = f"{key} from {search['value'].min():g} to {search['value'].max():g}"
    if outcome == "nothing passes":
        yield (
            f"None of the {len(search)} values tried of {span} passes. "
            f"The least risk is {chance(search['risk'].min(), replicates)}. "
            "Try another --between, or change the rule."
        )
    elif outcome == "unreachable":
        least, most = search["achieved"].min(), search["achieved"].max()
        low, high = (amount(statistic, x, outline.fishery.unit) for x in (least, most))
        jumps = ", and jumps over the target" if least < target < most else ""
        yield f"The target is unreachable: for {span}, {label(statistic)} runs from {low} to {high}{jumps}."
    else:
        fresh = tried.iloc[-1]
        if caution:
            yield f"Caution: {caution}"
        if outcome == "at the end of the range" and "overfishing" not in caution:
            yield "The best value is at an end of the range, so a better one may lie beyond it: see --between."
        how = "In one replicate, which says nothing of risk" if replicates == 1 else "On fresh random numbers"
        close = ", within Monte Carlo error" if fresh["too_close_to_call"] else ""
        fails = f" It fails under {fresh['fails_under']}." if fresh["fails_under"] else ""
        yield f"{how}, {key} = {fresh['value']:g} {'passes' if fresh['passes'] else 'FAILS'}{close}.{fails}"
