"""From what a study names as a source to its assessments."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mse.data.assessments.lowestoft.folder import Folder, files_in, is_lowestoft
from mse.data.assessments.one_group import reconstruct
from mse.data.assessments.reconstruction import Reconstruction, digest
from mse.data.assessments.synthesis.reading import read_synthesis
from mse.data.limits import MOST_MEMBERS
from mse.messages import InputError, listing, spans, warn
from mse.output.progress import progress
from operating_models.ages.assessed.account import Assessed

_REPORT = re.compile(r"(?!comp|forecast|cum|sis_).*report.*\.sso(\.gz)?", re.IGNORECASE)


def _report_at(place: Path) -> Path | None:
    if place.is_file():
        return place if place.name.lower().endswith((".sso", ".sso.gz")) else None
    found = sorted(path for path in place.glob("*") if _REPORT.fullmatch(path.name)) if place.is_dir() else []
    usual = [path for path in found if path.name.lower() in ("report.sso", "report.sso.gz")]
    if len(found) > 1 and not usual:
        raise InputError(f"{place}: it holds {listing(path.name for path in found)}. Name one, or all with a *.")
    return next(iter(usual or found), None)


def is_assessment(place: Path) -> bool:
    """Whether a file or folder holds one assessment."""
    return os.path.exists(place) and (_report_at(place) is not None or is_lowestoft(place))  # noqa: PTH110 (it never raises)


def lacks_estimates(paths: Sequence[str]) -> bool:
    """Whether they are one folder of Lowestoft files with data alone, which a model must be fitted to."""
    if len(paths) != 1 or not is_assessment(place := Path(paths[0])) or _report_at(place):
        return False
    return not Folder(paths[0], files_in(place)).has_estimates


def _in_number_order(name: str) -> list[tuple[int, str]]:
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d{1,9})", name)]


def matches(pattern: str, folder: Path) -> list[str]:
    """The path itself, or what it matches as a glob, with run_2 before run_10."""
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    if os.path.exists(folder / pattern) or not re.search(r"[*?[]", pattern):  # noqa: PTH110
        return [pattern]
    return sorted(glob.glob(pattern, root_dir=folder, recursive=True), key=_in_number_order)  # noqa: PTH207


def _not_one(place: Path, name: str) -> InputError:
    if not os.path.exists(place):  # noqa: PTH110
        return InputError(
            f"{name}: there is no such file or folder. Check its name, which counts from the study's folder."
        )
    if place.is_dir() and any(_report_at(each) for each in place.glob("*/")):
        return InputError(f'{name}: it holds several runs. Name one, or all as "{name}/*".')
    return InputError(
        f"{name}: this is not an assessment. Give a folder with the Report.sso of a finished Stock Synthesis run, "
        "or one of Lowestoft files (cn, cw, sw, nm, mo, n and f, or an ICES index file)."
    )


def members_of(source: str | Sequence[str], folder: Path) -> list[str]:
    """The assessments that a path, a glob or a list of those names. A glob passes over loose files."""
    found = []
    for pattern in [source] if isinstance(source, str) else source:
        names = matches(pattern, folder)
        usable = [name for name in names if is_assessment(folder / name)]
        if not names:
            raise InputError(f"{pattern}: nothing matches it. Check the path, which counts from the study's folder.")
        if not usable:
            raise _not_one(folder / names[0], names[0])
        if others := [name for name in names if name not in usable and (folder / name).is_dir()]:
            warn(f"{pattern}: left out, as they hold no finished assessment: {listing(others)}.")
        found += usable
    if len(found) > MOST_MEMBERS:
        raise InputError(f"There are {len(found):,} assessments, and the limit is {MOST_MEMBERS:,}. Name fewer.")
    return found


def _read_lowestoft(place: Path, name: str) -> Reconstruction:
    folder = Folder(name, files_in(place))
    if not folder.has_estimates:
        raise InputError(
            f"{name}: it lacks estimates of stock numbers and fishing mortality. Add them as n.dat and f.dat "
            "(codes 13 and 12), or let mse init write a study that fits them."
        )
    numbers, fishing = folder.values("stock numbers"), folder.fishing_mortality()
    past = reconstruct(name, "Lowestoft files", folder.record, numbers, fishing, folder.biomass_indices)
    for values, what in ((numbers[:-1, 0], "recruits"), (past.estimates.biomass, "spawners")):
        if not values.all():
            raise InputError(
                f"{name}: there are no {what} in {spans(folder.record.years[values == 0])}. Check the tables."
            )
    if not (fishing[-1] * folder.record.catch_weight[-1]).any() or not folder.record.natural_mortality[:-1, -1].all():
        raise InputError(f"{name}: the last year has no fishing mortality, or the oldest age no M. Check the tables.")
    past.unit, past.notes = folder.unit, [*folder.notes, *past.notes]
    return past


def read_assessment(name: str, folder: Path, recent_years: int | None) -> Assessed:
    """One assessment, proved by its replay."""
    place = folder / name
    report = _report_at(place)
    with np.errstate(all="ignore"):  # what is not a number is refused by name
        return digest(_read_lowestoft(place, name) if report is None else read_synthesis(report, name), recent_years)


def _check_alike(first: Assessed, other: Assessed) -> None:
    def outline(each: Assessed) -> dict[str, str]:
        return {
            "years": spans(each.estimates.years),
            "fleets": listing(each.fleets, 1000),
            "areas": str(each.tables.natural_mortality.shape[1]),
            "spawning output": "eggs" if each.in_eggs else each.unit,
        }

    for what, own in outline(other).items():
        if own != outline(first)[what]:
            raise InputError(
                f"The members of an ensemble must have the same {what}. {first.name} has {outline(first)[what]}, and "
                f"{other.name} has {own}. Make it an operating model of its own."
            )


def read_source(source: str | Sequence[str], folder: Path, recent_years: int | None) -> tuple[Assessed, ...]:
    """Every member of a source, whose paths count from `folder`."""
    names, found = members_of(source, folder), list[Assessed]()
    with progress("Reading", len(names), quiet=len(names) == 1) as advance:
        for name in names:
            found.append(read_assessment(name, folder, recent_years))
            _check_alike(found[0], found[-1])
            advance(1)
    return tuple(found)
