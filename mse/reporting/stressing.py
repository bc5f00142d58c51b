"""A stress test in words."""

import pandas as pd

from mse.decisions.trials import first_change
from mse.messages import figure, listing
from mse.reporting.phrases import chance


def _unchanging(line: pd.DataFrame, key: str, replicates: int) -> str:
    """A line along which the verdict never changes."""
    ran = line[line["impossible"] == ""]
    passes = bool(ran["passes"].iloc[0])
    where = "throughout"
    if len(ran) < len(line):
        where = f"at the {len(ran)} of {len(line)} points that ran ({listing((f'{x:g}' for x in ran[key]), 12)})"
    if line["untested"].iloc[0]:
        return f"{'passes' if passes else 'fails'} as it does without stress: nothing has been tested"
    if passes:
        return f"passes {where}; its greatest risk is {chance(ran['risk'].max(), replicates)}"
    return f"fails {where}; its least risk is {chance(ran['risk'].min(), replicates)}"


def line_in_words(line: pd.DataFrame, key: str, replicates: int) -> str:
    """Where one procedure's verdict changes along a key."""
    ran = line[line["impossible"] == ""]
    passes, at = ran["passes"].astype(bool).tolist(), first_change(ran["passes"])
    if at is None:
        text = _unchanging(line, key, replicates)
    else:
        before, after = ran[key].iloc[at : at + 2]
        point = ran["break_point"].iloc[0]
        near = f"{point:.0f}" if 1000 < before < 3000 and abs(after - before) < 50 else figure(float(f"{point:.2g}"))
        text = f"{'stops' if passes[0] else 'starts'} passing at about {near} (between {before:g} and {after:g})"
        if first_change(passes[at + 1 :]) is not None:
            text += ", then changes again"
        if len(ran) < len(line):
            text += f"; {len(line) - len(ran)} of the {len(line)} points did not run"
    if len(close := ran[key][ran["too_close_to_call"].astype(bool)]):
        span = f"at {close.iloc[0]:g}" if len(close) == 1 else f"from {close.min():g} to {close.max():g}"
        text += f". The verdict is within Monte Carlo error {span}"
        if (bias := ran.loc[close.index, "risk_bias"].max()) > 0.005:
            text += f", where risk is biased upward by up to {100 * bias:.1f} points: use more --replicates"
    return text


def line_in_brief(line: pd.DataFrame, key: str) -> str:
    """The same, for a cell of a table."""
    ran = line[line["impossible"] == ""]
    passes, at = ran["passes"].astype(bool).tolist(), first_change(ran["passes"])
    if not passes:
        return "not run"
    partly = "" if len(ran) == len(line) else f" ({len(ran)} of {len(line)} ran)"
    if at is None:
        return ("passes" if passes[0] else "fails") + partly
    before, after = ran[key].iloc[at : at + 2]
    side = "<=" if passes[0] == (before < after) else ">="
    again = "" if first_change(passes[at + 1 :]) is None else " *"
    return f"{side} {before if passes[0] else after:g}{again}{partly}"


def stress_cautions(results: pd.DataFrame, axes: list[str]) -> list[str]:
    """What the points do not show."""
    lines, points = [], results.drop_duplicates(axes).dropna(subset="nll")
    if len(axes) > 1 and results["untested"].iloc[0]:
        lines.append("This is no all-clear: along one axis nothing has been tested. See the warning.")
    if unlikely := int((points["nll"] > points["nll"].min() + 3).sum()):
        lines.append(
            f"{unlikely} of the {len(points)} points fit the data much worse than the best does (nll over 3 "
            "higher): see stress.csv."
        )
    return lines
