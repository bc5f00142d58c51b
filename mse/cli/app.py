"""The commands and their flags. Heavy imports wait until a command runs, so that help is instant."""

import atexit
import gc
import io
import logging
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from mse.cli.options import (
    CatchColumn,
    Decimal,
    Deterministic,
    Encoding,
    IndexColumns,
    Jobs,
    Out,
    ProcedureName,
    Replicates,
    Rules,
    Seed,
    Sheet,
    Stock,
    StudyName,
    YearColumn,
    parse_settings,
    parse_target,
    results_folder,
)
from mse.cli.terminal import printable
from mse.messages import InputError, RunError, StudyWarning
from mse.version import __version__

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False, no_args_is_help=True)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fishery-mse {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Management strategy evaluation: which way of setting a TAC or effort holds up, whatever is true?

    Try it with: mse run sole
    """


@app.command("init")
def init_command(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Tables of catch and indices, assessments, or a bundled name."),
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. [default: named after FILE]")] = None,
    stock: Stock = None,
    sheet: Sheet = None,
    year: YearColumn = None,
    catch: CatchColumn = None,
    index: IndexColumns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    resilience: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help='FishBase\'s: "very low", low, medium or high. It sets the prior of r.'),
    ] = None,
    no_tune: Annotated[bool, typer.Option("--no-tune", help="Fit nothing, and leave the main rule untuned.")] = False,
) -> None:
    """Turn your own files into a study that runs."""
    from mse.commands.starting import start

    reading = {"stock": stock, "sheet": sheet, "year": year, "catch": catch, "index": index, "decimal": decimal}
    reading["encoding"] = encoding
    path, parts, remarks = start(files, out, reading, resilience=resilience, tune=not no_tune)
    for line in (*(f"Read {part}" for part in parts), *remarks):
        print(printable(line))
    shown = f'"{path}"' if " " in str(path) else path
    print(f"Wrote {path} and its data. Next:\n  mse assess {shown}\n  mse run {shown}")


@app.command("run")
def run_command(
    study: Annotated[
        str | None,
        typer.Argument(metavar="[STUDY]", help="A study file, or a bundled name such as sole. [default: the one here]"),
    ] = None,
    out: Out = None,
    replicates: Replicates = None,
    seed: Seed = None,
    jobs: Jobs = None,
    deterministic: Deterministic = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = None,
    rules: Rules = None,
) -> None:
    """Test every procedure against every operating model."""
    from mse.batch.cluster import connected
    from mse.batch.run import prepare
    from mse.cli import printing
    from mse.commands.running import run_to_folder, study_to_run
    from mse.study.loading import study_here

    study = study or study_here()
    chosen, folder = (
        study_to_run(study, rules, replicates, seed, deterministic=deterministic),
        results_folder(out, study),
    )
    with connected(scheduler) as cluster:
        ready = prepare(chosen, folder, deterministic=deterministic, jobs=jobs, cluster=cluster)
        evaluation = run_to_folder(ready, folder, report=not no_report)
    printing.print_run(evaluation, chosen.outline, folder, report=not no_report)
    if evaluation.failures:
        raise RunError("\n".join(f"{name} did not finish: {cause}." for name, cause in evaluation.failures.items()))


@app.command("assess")
def assess_command(
    study: Annotated[
        list[str], typer.Argument(metavar="STUDY|FILE...", help="A study, tables of catch and indices, or assessments.")
    ],
    out: Out = None,
    level: Annotated[float, typer.Option(help="The coverage of intervals.")] = 0.9,
    rules: Rules = None,
    stock: Stock = None,
    sheet: Sheet = None,
    year: YearColumn = None,
    catch: CatchColumn = None,
    index: IndexColumns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Fit the models to the real data, with diagnostics."""
    from mse.assessment.reviews import review_all
    from mse.cli import printing
    from mse.commands.assessing import study_to_assess
    from mse.reporting.files import write_assessment

    reading = {"stock": stock, "sheet": sheet, "year": year, "catch": catch, "index": index, "decimal": decimal}
    reading["encoding"] = encoding
    chosen, folder = study_to_assess(study, rules, reading), results_folder(out, study[0])
    reviews = review_all(chosen, level)
    write_assessment(chosen.outline, reviews, folder)
    printing.print_assessment(chosen.outline, reviews, folder)


@app.command("tune")
def tune_command(
    study: StudyName,
    procedure: ProcedureName,
    parameter: Annotated[str, typer.Argument(metavar="PARAMETER", help="A key of its rule, or such as max_increase.")],
    between: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="The range to search.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="STATISTIC=VALUE", help="Aim at this, not at the best score.")
    ] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    jobs: Jobs = None,
    rules: Rules = None,
    each_model: Annotated[bool, typer.Option("--each-model", help="Tune in each operating model on its own.")] = False,
    deterministic: Deterministic = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write tuning.csv and a figure there.")] = None,
) -> None:
    """Set one parameter of a procedure for the best score that passes."""
    from mse.cli.decisions import print_each_model, print_tuning
    from mse.commands.running import study_to_run
    from mse.commands.tuning import tune_question
    from mse.decisions.trials import with_recovery_settled

    chosen, goal = (
        study_to_run(study, rules, replicates, seed, deterministic=deterministic),
        parse_target(target) if target else None,
    )
    chosen, aim = chosen if each_model else with_recovery_settled(chosen), next(iter(goal.values())) if goal else None
    modes = {"each_model": each_model, "deterministic": deterministic}
    table, crossed = tune_question(chosen, procedure, parameter, between, goal, jobs, out, **modes)
    if crossed is None:
        print_tuning(chosen.outline, chosen.criteria, procedure, table, aim)
    else:
        print_each_model(chosen.outline, procedure, table, crossed, aim)
    if out is not None:
        print(f"\nResults are in {out}")


@app.command("search")
def search_command(
    study: StudyName,
    procedure: ProcedureName,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=FROM:TO:COUNT", help="A key of its rule; or KEY=A,B,C. Repeat for a map.")
    ],
    shortcut: Annotated[
        float | None, typer.Option(metavar="SD", help="Also run with the truth and this error, in place of the fit.")
    ] = None,
    out: Out = None,
    replicates: Replicates = None,
    seed: Seed = None,
    jobs: Jobs = None,
    rules: Rules = None,
) -> None:
    """Map the score and the risk over two keys of a rule, such as f and b_trigger."""
    from mse.cli.decisions import print_search
    from mse.commands.arguments import as_question
    from mse.decisions.searching import search_table
    from mse.decisions.stressing import axes_of
    from mse.decisions.trials import with_recovery_settled
    from mse.reporting.files import write_search

    chosen, settings = as_question(study, rules, replicates=replicates, seed=seed), parse_settings(vary)
    chosen, folder = with_recovery_settled(chosen), results_folder(out, study)
    results = search_table(chosen, procedure, settings, shortcut, jobs)
    write_search(results, axes_of(settings), chosen.outline, chosen.criteria, folder)
    print_search(results, axes_of(settings), chosen.outline, chosen.criteria, folder)


@app.command("questions")
def questions_command(
    study: StudyName,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The model to plan for. [default: the first with uncertain poaching]"),
    ] = None,
    respondents: Annotated[int, typer.Option(metavar="N", help="How many people would answer.")] = 5,
    spread: Annotated[
        float, typer.Option(metavar="FACTOR", help="Each one's high over likely, and likely over low.")
    ] = 1.5,
    replicates: Annotated[int, typer.Option(metavar="N", min=100, help="Possible truths.")] = 4000,
    seed: Seed = None,
    jobs: Jobs = None,
    rules: Rules = None,
) -> None:
    """Before interviews on poaching: which question is worth asking?"""
    from mse.cli.decisions import print_questions
    from mse.commands.asking import questions

    sizes = {"respondents": respondents, "replicates": replicates}
    print_questions(
        questions(study, model=model, spread=spread, seed=seed, jobs=jobs, rules=rules, **sizes), respondents, spread
    )


@app.command("stress")
def stress_command(
    study: StudyName,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=FROM:TO:COUNT", help="A key of the models; or KEY=A,B,C. Repeat for a map."),
    ],
    model: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Vary this model only; repeat for more.")
    ] = None,
    out: Out = None,
    replicates: Replicates = None,
    seed: Seed = None,
    jobs: Jobs = None,
    rules: Rules = None,
) -> None:
    """Find the setting at which each procedure stops passing."""
    from mse.cli.decisions import print_stress
    from mse.commands.arguments import as_question
    from mse.decisions.stressing import axes_of, stress_table, stressed_models
    from mse.decisions.trials import with_recovery_settled
    from mse.reporting.files import write_stress

    chosen, settings = as_question(study, rules, replicates=replicates, seed=seed), parse_settings(vary)
    chosen, folder = with_recovery_settled(chosen), results_folder(out, study)
    results = stress_table(chosen, settings, model, jobs)
    write_stress(results, axes_of(settings), chosen.outline, chosen.criteria, folder)
    print_stress(
        results,
        axes_of(settings),
        list(stressed_models(chosen, list(settings), model)),
        chosen.criteria,
        chosen.simulation.replicates,
        folder,
    )


@app.command("advise")
def advise_command(
    study: StudyName,
    procedure: ProcedureName,
    data: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="The record with newer years; repeat for more files.")
    ] = None,
    last_tac: Annotated[
        float | None, typer.Option(metavar="TAC", help="The TAC in force, if the data lack it.")
    ] = None,
    rules: Rules = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write advice.csv there.")] = None,
) -> None:
    """Apply a procedure to the real data: next year's TAC or effort."""
    from mse.cli.decisions import print_advice
    from mse.commands.arguments import as_question
    from mse.decisions.advising import advice_steps
    from mse.reporting.files import write_advice

    chosen = as_question(study, rules)
    steps = advice_steps(chosen, procedure, data or None, last_tac)
    if out is not None:
        write_advice(steps, out)
    print_advice(chosen.outline, procedure, steps)


@app.command("report")
def report_command(
    cube: Annotated[
        str, typer.Argument(metavar="RESULTS", help="A folder of results, its cube.nc, or the name of its study.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. [default: beside the cube]")] = None,
) -> None:
    """Rebuild report.html from a stored cube."""
    from mse.commands.reports import report

    stored, named = Path(cube), results_folder(None, cube)
    by_name = stored.suffix != ".nc" and not (stored / "cube.nc").exists() and named.exists()
    print(f"Wrote {report(named if by_name else stored, out=out)}")


@app.command("list")
def list_command() -> None:
    """List the bundled studies, models, rules and statistics."""
    from mse.cli.catalogue import print_catalogue

    print_catalogue()


def _say(kind: str, message: object) -> None:
    print(printable(f"{kind}: {message}"), file=sys.stderr)


def main() -> None:
    """Exit with 0, with 2 for bad input, or with 1 if a run failed."""
    # Imports make many objects and no garbage. Collecting less often, and not at exit, saves a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page cannot show every name
    logger = logging.getLogger("mse")
    logger.handlers, logger.level = [logging.StreamHandler()], logging.INFO
    said: set[str] = set()

    def show(message: Warning | str, *_: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            _say("Warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", StudyWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            app(prog_name="mse")
        except (InputError, RunError) as error:
            _say("Error", error)
            sys.exit(2 if isinstance(error, InputError) else 1)
        except MemoryError:
            _say("Error", "Memory ran out. Use fewer --replicates or --jobs.")
            sys.exit(1)
