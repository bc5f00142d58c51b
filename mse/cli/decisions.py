"""What tune, stress and advise print."""

import math
from pathlib import Path

import pandas as pd

from mse.cli.terminal import paragraph, table
from mse.messages import by_name, figure, listing
from mse.output.toml import toml_key, toml_value
from mse.reporting.phrases import advice_in_words, amount, chance, label, risk_meaning, terms, years_covered
from mse.reporting.searching import search_lines
from mse.reporting.stressing import line_in_brief, line_in_words, stress_cautions
from mse.reporting.tables import verdict, with_error
from mse.reporting.tuning import aim_in_words, outcome_lines
from mse.study.keys import with_value
from mse.study.parts import Criteria, Outline

_MOST_ROWS = 12


def print_tuning(outline: Outline, criteria: Criteria, name: str, tried: pd.DataFrame, target: float | None) -> None:
    """Some of the values tried, the outcome, and the lines for the study."""
    key, statistic = tried.loc[0, ["parameter", "statistic"]]
    replicates = outline.simulation.replicates
    search, chosen = tried[tried["stage"] == "search"], tried[tried["stage"] != "search"]
    shown = search.iloc[sorted({round(i * (len(search) - 1) / (_MOST_ROWS - 1)) for i in range(_MOST_ROWS)})]
    paragraph(f"Tuning {name} for {aim_in_words(statistic, target)}, on {replicates:,} replicates. {terms(criteria)}")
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
    for line in outcome_lines(tried, outline, target):
        paragraph(line)
    if len(chosen):
        paragraph("In the study:")
        print(f"\n[procedures.{toml_key(name)}]")
        for entry, value in with_value(outline.keys["procedures"][name], key, float(chosen["value"].iloc[-1])).items():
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


def print_stress(
    results: pd.DataFrame, axes: list[str], models: list[str], criteria: Criteria, replicates: int, folder: Path
) -> None:
    """Where each procedure stops passing."""
    paragraph(f"Varying {listing(axes)} in {listing(models)}. The table, figure and page are in {folder}")
    paragraph(f"Risk is {risk_meaning(criteria)}, and {100 * criteria.objectives.risk:g}% is accepted.")
    print()
    groups = results.groupby("procedure", sort=False)
    if len(axes) == 1:
        for name, line in groups:
            paragraph(f"{name} {line_in_words(line, axes[0], replicates)}.", "- ")
    else:
        paragraph(
            f"The values of {axes[0]}, of those tried, at which each procedure passes (* where that changes "
            "more than once):"
        )
        print()
        rows = [
            [f"{value:g}", *(line_in_brief(line[line[axes[1]] == value], axes[0]) for _, line in groups)]
            for value in results[axes[1]].unique()
        ]
        table([[axes[1], *results["procedure"].unique()], *rows])
    for line in stress_cautions(results, axes):
        paragraph(line)


def _print_change(values: dict[str, float], unit: str) -> None:
    """How far the advice is from the last TAC, unless that rounds to 0%."""
    last = values.get("last_tac", 0)
    change = values.get("tac", last) / last - 1 if last > 0 else 0
    if abs(change) >= 0.005:
        direction = "more" if change > 0 else "less"
        paragraph(f"The advice is {abs(change):.0%} {direction} than the last TAC, {figure(last)} {unit}.")


def print_advice(outline: Outline, name: str, steps: pd.DataFrame) -> None:
    """The steps from data to advice."""
    fishery, values = outline.fishery, dict(zip(steps["step"], steps["value"], strict=True))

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
    paragraph(f"{outline.caveat} Whether {name} is safe to follow is what mse run tests.".lstrip())
    advice = advice_in_words(fishery, values.get("tac", math.nan), values.get("effort", math.nan))
    year = int(values["year"])
    first, following = int(values.get("advice_year", year)), int(values.get("next_advice_year", year + 1))
    covered = years_covered(first, following - first)
    if first == year:
        text = f"For {covered}, {name} advises {advice}."
        _print_change(values, fishery.unit)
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
