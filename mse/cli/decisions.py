"""What tune, stress and advise print."""

import math
from pathlib import Path

import pandas as pd

from mse.cli.terminal import paragraph, table
from mse.decisions.trials import first_change
from mse.messages import by_name, figure, listing
from mse.output.toml import toml_key, toml_value
from mse.reporting.phrases import advice_in_words, amount, chance, label, risk_meaning, terms, years_covered
from mse.reporting.searching import search_lines
from mse.reporting.tables import verdict, with_error
from mse.study.keys import with_value
from mse.study.parts import Criteria, Fishery, Outline

_MOST_ROWS = 12


def print_tuning(outline: Outline, criteria: Criteria, name: str, tried: pd.DataFrame, target: float | None) -> None:
    """Some of the values tried, the outcome, and the lines for the study."""
    key, statistic, outcome = tried.loc[0, ["parameter", "statistic", "outcome"]]
    replicates, caution = outline.simulation.replicates, tried.loc[0, "caution"]
    search, chosen = tried[tried["stage"] == "search"], tried[tried["stage"] != "search"]
    shown = search.iloc[sorted({round(i * (len(search) - 1) / (_MOST_ROWS - 1)) for i in range(_MOST_ROWS)})]
    aim = (
        "the best score that passes (the lowest value, if several tie)"
        if target is None
        else f"{label(statistic)} = {target:g}"
    )
    paragraph(f"Tuning {name} for {aim}, on {replicates:,} replicates. {terms(criteria)}")
    paragraph(f"These are {len(shown)} of the {len(search)} values tried; ? is within Monte Carlo error.")
    print()
    rows = [["stage", key, "verdict", "risk", "score", label(statistic)]]
    for _, row in pd.concat([shown, chosen]).iterrows():
        rows.append(
            [
                row["stage"],
                f"{row['value']:g}",
                verdict(row["passes"], row["too_close_to_call"]),
                chance(row["risk"], replicates),
                with_error(row["score"], row["score_se"]),
                amount(statistic, row["achieved"], outline.fishery.unit),
            ]
        )
    table(rows if target is not None else [row[:-1] for row in rows], left=(0, 2))
    span = f"{key} from {search['value'].min():g} to {search['value'].max():g}"
    if outcome == "nothing passes":
        paragraph(
            f"None of the {len(search)} values tried of {span} passes. "
            f"The least risk is {chance(search['risk'].min(), replicates)}. "
            "Try another --between, or change the rule."
        )
    elif outcome == "unreachable":
        low, high = (
            amount(statistic, x, outline.fishery.unit) for x in (search["achieved"].min(), search["achieved"].max())
        )
        jumps = ", and jumps over the target" if search["achieved"].min() < target < search["achieved"].max() else ""
        paragraph(f"The target is unreachable: for {span}, {label(statistic)} runs from {low} to {high}{jumps}.")
    else:
        fresh = chosen.iloc[-1]
        if caution:
            paragraph(f"Caution: {caution}")
        if outcome == "at the end of the range" and "overfishing" not in caution:
            paragraph("The best value is at an end of the range, so a better one may lie beyond it: see --between.")
        close = ", within Monte Carlo error" if fresh["too_close_to_call"] else ""
        fails = f" It fails under {fresh['fails_under']}." if fresh["fails_under"] else ""
        paragraph(
            f"{'In one replicate, which says nothing of risk' if replicates == 1 else 'On fresh random numbers'}, "
            f"{key} = {fresh['value']:g} "
            f"{'passes' if fresh['passes'] else 'FAILS'}{close}.{fails} In the study:"
        )
        print(f"\n[procedures.{toml_key(name)}]")
        for entry, value in with_value(outline.keys["procedures"][name], key, float(fresh["value"])).items():
            print(f"{toml_key(entry)} = {toml_value(value)}")


def print_each_model(
    outline: Outline, name: str, tuned: pd.DataFrame, crossed: pd.DataFrame, target: float | None
) -> None:
    """Each model's value, and what it gives where another model is true."""
    key, statistic = tuned.loc[0, ["parameter", "statistic"]]
    aim = "the best score that passes" if target is None else f"{label(statistic)} = {target:g}"
    paragraph(f"Tuning {name} for {aim}, in each operating model on its own.")
    print()
    numbers = {model: str(number) for number, model in enumerate(tuned["operating_model"], 1)}
    rows = [
        [f"{numbers[row.operating_model]} {row.operating_model}", f"{row.value:g}".replace("nan", ""), row.outcome]
        for row in tuned.itertuples()
    ]
    table([["operating model", key, "outcome"], *rows], left=(0, 2))
    if len(crossed) and len(numbers) <= _MOST_ROWS:
        paragraph(
            f"The {label(statistic)} if the value is set for one model, and another is true; x fails the objectives."
        )
        print()
        rows = [["set for", *(f"{number} true" for number in numbers.values())]]
        for model, line in crossed.groupby("tuned_for", sort=False):
            cells = (
                amount(statistic, row.achieved, outline.fishery.unit) + ("" if row.passes else " x")
                for row in line.itertuples()
            )
            rows.append([numbers[model], *cells])
        table(rows)
    for line in by_name({row.operating_model: filter(None, [row.caution]) for row in tuned.itertuples()}):
        paragraph(line, "- ")
    if outline.simulation.replicates == 1:
        paragraph("There is one replicate, so this says nothing of risk.")


def print_search(found: pd.DataFrame, keys: list[str], outline: Outline, criteria: Criteria, folder: Path) -> None:
    """The score at each point, and each estimator's best."""
    paragraph(f"{terms(criteria)} Results are in {folder}")
    paragraph("Each cell is the score: x fails, ? is within Monte Carlo error, and * is the best that passes.")
    marks = zip(found["passes"].fillna(True), found["too_close_to_call"].fillna(False), found["best"], strict=True)
    cells = [
        figure(score) + " x" * (not a) + " ?" * bool(b) + " *" * bool(c)
        for score, (a, b, c) in zip(found["score"], marks, strict=True)
    ]
    for estimator, rows in found.assign(cell=cells).groupby("estimator", sort=False):
        across = rows[keys[1]] if len(keys) > 1 else None
        header = [f"{estimator}: {' / '.join(keys)}", *(["score"] if across is None else map(figure, across.unique()))]
        print()
        table([header, *([f"{value:g}", *line["cell"]] for value, line in rows.groupby(keys[0], sort=False))])
    for line in search_lines(found, keys, outline):
        paragraph(line)


def print_questions(worth: pd.DataFrame, respondents: int, spread: float) -> None:
    """Each question's worth, the greatest first."""
    best = worth.iloc[0]
    paragraph(
        f"Under {best['operating_model']}, with {respondents} honest respondents who are each 90% sure to within a "
        "factor "
        f"of {spread:g}. The choice of procedure is now: {best['choice_now']}."
    )
    print()
    rows = [
        [
            row.question,
            f"{100 * row.narrowing:.0f}% ± {100 * row.narrowing_se:.1f}".replace("-0%", "0%"),
            f"{row.choice_changes:.0%}",
            row.changes_to,
        ]
        for row in worth.itertuples()
    ]
    table([["ask about", "narrows biomass by", "choice changes", "most often to"], *rows], left=(0, 3))
    paragraph("Narrowing is of the 90% interval of the last year's biomass. The chance of a change is from 40 trials.")
    if best["too_close_to_call"]:
        paragraph("A present verdict is within Monte Carlo error, so the choice may change by chance alone.")
    if best["narrowing"] < 0.05:
        paragraph("No question would narrow it by as much as 5%.")
    else:
        paragraph(f"Ask first about the {best['question']}.")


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


def _line_in_words(line: pd.DataFrame, key: str, replicates: int) -> str:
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


def _line_in_brief(line: pd.DataFrame, key: str) -> str:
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


def print_stress(
    results: pd.DataFrame, axes: list[str], models: list[str], criteria: Criteria, replicates: int, folder: Path
) -> None:
    """Where each procedure stops passing."""
    paragraph(f"Varying {listing(axes)} in {listing(models)}. The table and figure are in {folder}")
    paragraph(f"Risk is {risk_meaning(criteria)}, and {100 * criteria.objectives.risk:g}% is accepted.")
    print()
    groups = results.groupby("procedure", sort=False)
    if len(axes) == 1:
        for name, line in groups:
            paragraph(f"{name} {_line_in_words(line, axes[0], replicates)}.", "- ")
    else:
        paragraph(
            f"The values of {axes[0]}, of those tried, at which each procedure passes (* where that changes "
            "more than once):"
        )
        print()
        rows = [
            [f"{value:g}", *(_line_in_brief(line[line[axes[1]] == value], axes[0]) for _, line in groups)]
            for value in results[axes[1]].unique()
        ]
        table([[axes[1], *results["procedure"].unique()], *rows])
        if results["untested"].iloc[0]:
            paragraph("This is no all-clear: along one axis nothing has been tested. See the warning.")
    points = results.drop_duplicates(axes).dropna(subset="nll")
    if unlikely := int((points["nll"] > points["nll"].min() + 3).sum()):
        paragraph(
            f"{unlikely} of the {len(points)} points fit the data much worse than the best does (nll over 3 "
            "higher): see stress.csv."
        )


def print_advice(fishery: Fishery, name: str, steps: pd.DataFrame) -> None:
    """The steps from data to advice."""
    values = dict(zip(steps["step"], steps["value"], strict=True))

    def shown(step: str, value: float) -> str:
        if step in ("fit_status", "held_over"):
            return ""
        if step.startswith("exceptional:"):
            return "OUTSIDE" if value else "inside"
        if step.endswith("year"):
            return f"{value:.0f}"
        return figure(value) if abs(value) >= 1000 else f"{value:.4g}"

    table(
        [
            ["step", "value", "meaning"],
            *([row.step, shown(row.step, row.value), row.meaning] for row in steps.itertuples()),
        ],
        left=(0, 2),
    )
    advice = advice_in_words(fishery, values.get("tac", math.nan), values.get("effort", math.nan))
    year = int(values["year"])
    first, following = int(values.get("advice_year", year)), int(values.get("next_advice_year", year + 1))
    covered = years_covered(first, following - first)
    if first == year:
        text = f"For {covered}, {name} advises {advice}."
    else:
        text = f"{year} is not an advice year. For {covered}, {name} gave {advice}."
    if "tac_in_force" in values:
        text += (
            f" The TAC in force is {figure(values['tac_in_force'])} {fishery.unit}, which the procedure did not set."
        )
    for instrument in ("tac", "effort"):
        wanted = max(values.get(f"rule_{instrument}", math.nan), 0.0)
        if first == year and abs(values.get(instrument, math.nan) - wanted) > 1e-6 * wanted:
            text += f" A limit sets that: the rule alone gives {figure(wanted)}."
    if "held_over" in values:
        text += " That is only the last advice, which holds as the evidence says too little."
    paragraph(text if following == first + 1 else f"{text} The next advice is for {following}.")
    if any(value for step, value in values.items() if step.startswith("exceptional:")):
        paragraph(
            "Exceptional circumstances: the new data lie outside what it was tested on. Review it before following it."
        )
