"""Decides which series is the catch and which are indices: as the user says, or else by their headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from mse.data.cells import is_missing
from mse.data.headers import is_never_an_index, plain_unit, role_of, unit_in, words
from mse.data.series import Options, Series
from mse.data.totals import as_fleets, parts_of_column
from mse.data.versions import one_of_each
from mse.messages import InputError, listing, spans, suggest

SECTORS = ("catch", "other_catch", "illegal_catch", "tac")
BY_NAME_ONLY = ("discards", "mean_length")
"""Columns that are read only where a study names them."""
EFFORT_INDEX = "cpue"


class Choices(Options, Protocol):
    """The `[data]` table of a study, as far as reading goes. It also has `SECTORS` and `BY_NAME_ONLY`."""

    @property
    def catch(self) -> str | None: ...

    @property
    def indices(self) -> Sequence[Any] | None: ...


@dataclass(frozen=True)
class Cast:
    """The series in each part."""

    sectors: dict[str, Series]
    indices: list[Series]
    effort: Series | None = None
    """Given where catch over effort is an index too."""

    @property
    def observed(self) -> list[Series]:
        """The indices, and then the effort."""
        return self.indices if self.effort is None else [*self.indices, self.effort]

    @property
    def used(self) -> list[Series]:
        extras = [index.cv for index in self.indices] + [self.effort]
        return [*self.sectors.values(), *self.indices, *filter(None, extras)]


def _files(found: list[Series]) -> str:
    return listing(dict.fromkeys(series.source for series in found))


def _named(found: list[Series], name: str) -> Series:
    matches = [s for s in found if s.header == name] or [s for s in found if words(s.header) == words(name)]
    if len(matches) > 1:
        raise InputError(f"{_files(matches)}: {len(matches)} columns are called '{name}'. Rename all but one.")
    if not matches:
        raise InputError(f"{_files(found)}: there is no column '{name}'. {suggest(name, [s.header for s in found])}")
    return matches[0]


def _attach_cv_columns(found: list[Series]) -> None:
    for column in (s for s in found if s.role == "cv" and s.has_numbers):
        name = " ".join(re.sub(r"\bcv\b", "", words(column.header)).split())
        others = [s for s in found if s.source == column.source and s.role in ("index", "unknown", "aside")]
        owners = [s for s in others if words(s.header) == name or (not name and s.role == "index")]
        if not (name or owners) and not any(s.role == "catch" and s.source == column.source for s in found):
            owners = [s for s in others if s.role == "unknown" and s.has_numbers and not is_never_an_index(s.header)]
        if len(owners) == 1:
            owners[0].cv, owners[0].role = column, "index"


def _refuse_mixed_units(sectors: list[Series]) -> None:
    units = {series.header: plain_unit(unit) for series in sectors if (unit := unit_in(series.header))}
    if len(set(units.values())) > 1:
        raise InputError(f"{_files(sectors)}: {listing(map(repr, units))} have different units. Convert them to one.")


def _years_filled(series: Series) -> set[int]:
    return {entry.year for entry in series.entries if not is_missing(entry.cell)}


def _catch_or_landings(candidates: list[Series], notices: list[str]) -> list[Series]:
    """Of catches beside landings, the catches where they are complete. Other candidates are left as they are."""
    by_header = {re.sub(r"^total | total$|(?<=catch)es$|s$", "", words(s.header)): s for s in candidates}
    catch, landings = by_header.pop("catch", None), by_header.pop("landing", None)
    others_are_parts = all(re.search(r"\b(official|f|units?)\b", name) for name in by_header)
    if not (landings and others_are_parts) or len(by_header) + 1 + bool(catch) < len(candidates):
        return candidates
    if catch is None:
        return [landings]
    lacking = _years_filled(landings) - _years_filled(catch)
    if not lacking:
        notices.append(f"{catch.source}: the catch is '{catch.header}', which is taken to hold '{landings.header}'.")
        return [catch]
    notices.append(
        f"{catch.source}: the catch is '{landings.header}', as '{catch.header}' is empty in {spans(lacking)}. "
        "So discards are left out of every year."
    )
    return [landings]


def _named_by_its_file(found: list[Series]) -> list[Series]:
    """In a file or sheet that is called catch, the total or the only column."""
    columns = [s for s in found if s.role == "unknown" and role_of(s.origin) == "catch" and s.has_numbers]
    return [s for s in columns if words(s.header) == "total"] or columns


def _note_what_a_total_may_hold(sectors: dict[str, Series], notices: list[str]) -> None:
    catch = sectors["catch"]
    if apart := [repr(sectors[part].header) for part in SECTORS[1:3] if part in sectors]:
        notices.append(
            f"{catch.source}: the catch in {listing(apart)} is added to '{catch.header}'. If that total holds it "
            "already, it counts twice: take it out of the total."
        )


def _total_of_columns(found: list[Series], catches: list[Series], notices: list[str]) -> list[Series]:
    """In place of the `catches`, a total that holds them all, less its parts that have a sector of their own."""
    possible = [s for s in found if s.role == "catch" or (s.role == "unknown" and role_of(s.origin) != "index")]
    possible = [series for series in possible if series.has_numbers]
    for total in possible:
        parts = parts_of_column(total, found)
        if any(series not in (total, *parts) for series in catches or possible):
            continue
        managed = [series for series in parts if series.role in ("catch", "unknown")]
        if not managed:
            continue
        for series in (total, *managed):
            series.role = "aside"
        text = (
            f"{total.source}: '{total.header}' is the sum of {listing(repr(s.header) for s in parts)}, so the catch is"
        )
        if managed == parts:
            notices.append(f"{text} that total.")
            return [total]
        notices.append(f"{text} {listing(repr(s.header) for s in managed)}, with the rest counted apart.")
        return [as_fleets(managed)] if len(managed) > 1 else managed
    return catches


def _find_sectors(found: list[Series], choices: Choices, notices: list[str]) -> dict[str, Series]:
    sectors = {part: _named(found, name) for part in (*SECTORS, *BY_NAME_ONLY) if (name := getattr(choices, part))}
    for part in () if choices.catch else SECTORS:
        candidates = [s for s in found if s.role == part and s.has_numbers and s not in sectors.values()]
        if part in sectors or (not candidates and part != "catch"):
            continue
        if part == "catch":
            candidates = _catch_or_landings(candidates, notices) or _named_by_its_file(found)
            candidates = _total_of_columns(found, candidates, notices)
        if len(candidates) != 1:
            headers = listing(f"'{s.header}'" for s in candidates or found)
            cause = (
                f"each of {headers} may be the {part}"
                if candidates
                else f"none of the columns ({headers}) looks like a catch"
            )
            raise InputError(
                f"{_files(found)}: {cause}. Name it with --catch (in a study: "
                f"data.{part}), or sum fleets into one column."
            )
        sectors[part] = candidates[0]
    if not choices.catch and "total" in words(sectors["catch"].header):
        _note_what_a_total_may_hold(sectors, notices)
    _refuse_mixed_units([series for part, series in sectors.items() if part != "mean_length"])
    return sectors


def _find_indices(found: list[Series], sectors: dict[str, Series], notices: list[str]) -> list[Series]:
    _attach_cv_columns(found)
    spare = [s for s in found if s not in sectors.values() and not all(is_missing(e.cell) for e in s.entries)]
    spare = [s for s in spare if not is_never_an_index(s.header) and s.has_numbers]
    named = {s.source for s in spare if role_of(s.header) == "index"} | {sectors["catch"].source}
    unknown = [s for s in spare if s.role == "unknown"]
    indices = [s for s in spare if s.role == "index" or (s.role == "unknown" and s.source not in named)]
    if not indices and len(unknown) > 1:
        headers = listing(f"'{s.header}'" for s in unknown)
        raise InputError(
            f"{_files(found)}: any of {headers} may be an index. Name each with --index (in a study: data.indices)."
        )
    return one_of_each(indices, notices) or ([] if any(s.role == "effort" for s in spare) else unknown)


def cast(found: list[Series], choices: Choices, notices: list[str], *, stored: bool) -> Cast:
    """Give out the parts. Stops where the headers leave one open. A `stored` table's indices are as it names them."""
    sectors = _find_sectors(found, choices, notices)
    if choices.indices is None:
        indices = _find_indices(found, sectors, notices)
        efforts = [s for s in found if s.role == "effort" and s.has_numbers]
        if len(efforts) > 1 and not indices:
            raise InputError(
                f"{_files(efforts)}: each of {listing(repr(s.header) for s in efforts)} may be the effort that took "
                "the catch. Name it with --index, or sum them into one column."
            )
        effort = efforts[0] if len(efforts) == 1 and all(index.survey for index in indices) else None
        if not indices and not effort:
            raise InputError(
                f"{_files(found)}: there is no abundance index. "
                "Add a column such as cpue, or a second file that has one."
            )
        return Cast(sectors, indices, effort)
    if choices.catch is None:
        _attach_cv_columns(found)
    indices, effort = [], None
    for entry in choices.indices:
        series = _named(found, entry.column)
        if series.role == "effort" and not stored:
            if effort is not None:
                raise InputError(f"{series.source}: '{effort.header}' and '{series.header}' are both effort. Name one.")
            effort = series
            continue
        stated = entry.model_fields_set
        indices.append(replace(
            series,
            header=entry.column,
            cv=_named(found, entry.cv) if entry.cv else series.cv,
            survey=entry.kind == "survey" if "kind" in stated else series.survey,
            stated_timing=entry.timing if "timing" in stated else None,
        ))  # fmt: skip
    return Cast(sectors, indices, effort)
