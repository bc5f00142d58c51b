"""Which file of a folder holds what, and the record that they make together."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from mse.data.assessments.lowestoft.files import AgeTable, code_of, lines_of, read_indices, read_table
from mse.messages import InputError, listing, spans
from operating_models.by_age.record import AgeIndex, AtAge
from operating_models.settings import Array

# Each table's code, and the words that its file is known by.
_TABLES = {
    "landings": (1, "caton la"),
    "catch numbers": (2, "cn canum"),
    "catch weights": (3, "cw weca"),
    "stock weights": (4, "sw west"),
    "natural mortality": (5, "nm natmor"),
    "maturity": (6, "mo matprop mat"),
    "F before spawning": (7, "pf fprop"),
    "M before spawning": (8, "pm mprop"),
    "fishing mortality": (12, "f harvest"),
    "stock numbers": (13, "n stockn"),
    "discard numbers": (22, "dn disnum"),
    "discard weights": (23, "dw wedis"),
    "total numbers": (25, ""),
    "total weights": (26, ""),
    "landed share": (None, "lf"),
    "landed weights": (None, "lw ln"),
    "indices": (None, "survey surveys fleet fleets tun tuning"),
    "list": (None, "index ind idx"),
}
_SUFFIXES = ("", ".dat", ".txt", ".low", ".prn", ".ind", ".idx", ".tun")
_UNUSED = ("landed share", "landed weights")
_UNREAD = "unread "
_OF_FLR = {27: "fishing mortality", 28: "stock numbers"}
_MOST_FILES, _LEAST_YEARS = 500, 5
_SHARES = ("maturity", "F before spawning", "M before spawning")


def _named(path: Path) -> str | None:
    """By its first word, else its last, else its extension."""
    words = re.findall(r"[a-z]+", path.stem.lower())
    known = {name: role for role, (_, names) in _TABLES.items() for name in names.split()}
    # A single letter before other words is as likely the N of North Sea.
    tried = (*words[:1] * (len(words[0]) > 1), words[-1], words[0]) if words else ()
    return next((known[word] for word in (*tried, path.suffix.lower()[1:]) if word in known), None)


def _lists_files(path: Path) -> bool:
    """Whether it is an index file: several of its lines name files beside it."""
    try:
        names = {_base_name(line.text) for line in lines_of(path)}
    except InputError:
        return False
    return len(names & {each.name.lower() for each in path.parent.iterdir()}) >= 3


def _base_name(text: str) -> str:
    return re.split(r"[/\\]", text.strip("\"' "))[-1].lower()


def _holds_indices(path: Path) -> bool:
    try:
        lines = lines_of(path)
    except InputError:
        return False
    return len(lines) > 5 and len(lines[0].numbers) == 1 and not lines[1].numbers and len(lines[3].numbers) == 4


def files_in(place: Path) -> dict[str, Path]:
    """The tables of a folder, or of the folder of an index file, by role. Names decide first, and then codes."""
    folder = place if place.is_dir() else place.parent
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and path.is_file())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its name and permissions.") from None
    roles = {path: _named(path) for path in files[:_MOST_FILES]}
    codes = {path: code_of(path) for path in roles}
    lists = [path for path in roles if codes[path] is None and roles[path] in (None, "list") and _lists_files(path)]
    listed = {_base_name(line.text) for path in ([place] if place in lists else lists) for line in lines_of(path)}
    by_code, found = {code: role for role, (code, _) in _TABLES.items() if code} | _OF_FLR, dict[str, list[Path]]()
    for path, role in roles.items():
        # FLR's CANUM and WECA are of landings and discards together, and say so by their codes.
        if role and role != "list":
            found.setdefault(by_code[code] if (code := codes[path] or 0) in (25, 26) else role, []).append(path)
    named = set(found)
    for path in (path for path, role in roles.items() if role in (None, "list") and path not in lists):
        role = by_code.get(codes[path] or 0, "indices" if _holds_indices(path) else None)
        if role and role not in named:
            found.setdefault(role, []).append(path)
    chosen = {role: [path for path in paths if path.name.lower() in listed] or paths for role, paths in found.items()}
    for role, paths in chosen.items():
        if len(paths) > 1 and role not in _UNUSED and {"catch numbers", "total numbers"} & set(chosen):
            names = listing(path.name for path in paths)
            raise InputError(f"{folder}: {names} each hold the {role}. Keep one in the folder.")
    taken = {paths[0] for paths in chosen.values()}
    unread = [path for path in roles if path.name.lower() in listed and path not in taken]
    return {role: paths[0] for role, paths in chosen.items()} | {f"{_UNREAD}{path.name}": path for path in unread}


def is_lowestoft(place: Path) -> bool:
    """Whether it is a folder of such files, or the index file of one."""
    if place.is_file() and not (place.suffix.lower() in _SUFFIXES and _lists_files(place)):
        return False
    return len(set(files_in(place)) & set(_TABLES) - {"indices", "landings"}) >= 3


@dataclass
class Folder:
    """A folder's tables, lined up by their headers."""

    name: str
    files: dict[str, Path]

    def __post_init__(self) -> None:
        unread = [path.name for role, path in self.files.items() if role.startswith(_UNREAD)]
        self.notes = [f"Listed in the index file, but not read: {listing(unread)}."] * bool(unread)
        self._catch = self._table("total numbers" if "total numbers" in self.files else "catch numbers")
        fitted = self._table("stock numbers") if self.has_estimates else self._catch
        caught = self._catch.years
        if not (caught and self._catch.ages and fitted.years and fitted.ages and fitted.ages[0] >= 0):
            raise InputError(f"{fitted.source}: numbers must be by year and age, from age 0 or older. Use format 1.")
        filled = np.flatnonzero(np.nansum(np.maximum(self._catch.values, 0), axis=1) > 0)
        last = min(caught[filled[-1]] if filled.size else 0, fitted.years[-1])
        self.years, self.ages = range(max(caught[0], fitted.years[0]), last + 1), fitted.ages
        if len(self.years) < _LEAST_YEARS or len(self.ages) < 2:
            raise InputError(f"{self._catch.source}: {_LEAST_YEARS} years of catches at two ages are needed. Check it.")
        if outside := [caught[row] for row in filled if caught[row] not in self.years]:
            self.notes.append(f"The catches of {spans(outside)} are left out, as there are no stock numbers then.")

    @property
    def has_estimates(self) -> bool:
        """Whether it holds an assessment's numbers and fishing mortality."""
        return {"stock numbers", "fishing mortality"} <= set(self.files)

    def _table(self, role: str) -> AgeTable:
        if role not in self.files:
            code, names = _TABLES[role]
            raise InputError(
                f"{self.name}: no file holds the {role}. Add {names.split()[0]}.dat, or a table of code {code}."
            )
        table = read_table(self.files[role])
        note = f"{self.files[role].name} has rows past its header's years, which are not read."
        if table.surplus and note not in self.notes:
            self.notes.append(note)
        return table

    def values(self, role: str) -> Array:
        """On (year, age), with a row for the year after the last, which is NaN unless it is given whole."""
        table, years = self._table(role), range(self.years.start, self.years.stop + 1)
        values = table.over(years, self.ages, needed=len(self.years))
        wrong = ~((values >= 0) & (values <= (1 if role in _SHARES else 1e300)))
        if wrong[:-1].any():
            row, column = np.argwhere(wrong)[0]
            allowed = "a share from 0 to 1" if role in _SHARES else "a number that is not negative"
            raise InputError(
                f"{table.source}, year {years[row]}, age {self.ages[column]}: it is {values[row, column]:g}. Give "
                f"{allowed}."
            )
        values[-1] = np.nan if wrong[-1].any() else values[-1]
        return values

    def _caught(self, numbers: str, weights: str) -> tuple[Array, Array]:
        """Numbers and their mass, with the ages past the oldest added to it. A negative number is a gap."""
        table = self._table(numbers)
        ages = range(self.ages.start, max((table.ages or self.ages).stop, self.ages.stop))
        counts, each = table.over(self.years, ages), self._table(weights).over(self.years, ages)
        if (wrong := (counts > 0) & ~((each >= 0) & (each * counts < np.inf))).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{self.files[weights]}, year {self.years[row]}, age {ages[column]}: the catch needs a weight."
            )
        if (gaps := ~(counts >= 0)).any():
            self.notes.append(
                f"{Path(table.source).name} has gaps in {spans(np.array(self.years)[gaps.any(axis=1)])}, which count "
                "as no catch."
            )
        firsts = np.arange(len(self.ages))
        return tuple(np.add.reduceat(np.where(counts > 0, part, 0), firsts, axis=1) for part in (counts, counts * each))  # type: ignore[return-value]

    def _catch_and_weight(self) -> tuple[Array, Array]:
        if "total numbers" in self.files:
            numbers, mass = self._caught(
                "total numbers", "total weights" if "total weights" in self.files else "catch weights"
            )
        else:
            numbers, mass = self._caught("catch numbers", "catch weights")
            if "discard numbers" in self.files and "landed share" not in self.files:  # beside that, cn is the total
                numbers, mass = np.add((numbers, mass), self._caught("discard numbers", "discard weights"))
        if {"landed share", "discard numbers"} & set(self.files):
            self.notes.append("Catch and TAC are landings and discards together, and all discards die.")
        return numbers, np.divide(mass, numbers, out=self.values("stock weights")[:-1], where=numbers > 0)

    def _before_spawning(self, role: str) -> Array:
        if role in self.files:
            return self.values(role)
        self.notes.append(f"No file holds the share of {role}, so it is taken as 0.")
        return np.zeros((len(self.years) + 1, len(self.ages)))

    @cached_property
    def _indices(self) -> tuple[list[AgeIndex], list[AgeIndex]]:
        by_age: list[AgeIndex] = []
        of_biomass: list[AgeIndex] = []
        years = range(self.years.start, self.years.stop + 1)
        for name, time, table in read_indices(self.files["indices"]) if "indices" in self.files else ():
            assert table.ages is not None
            assert table.years is not None
            name = "_".join(name.partition(":")[0].split())[:100] or "index"
            name += "'" * sum(index.name.rstrip("'") == name for index in (*by_age, *of_biomass))
            if outside := [year for year in table.years if year not in years]:
                self.notes.append(f"{name} is left out in {spans(outside)}, outside the years of the stock.")
            if table.ages[0] < 0:
                of_biomass.append(AgeIndex(name, time, table.over(years, table.ages[:1], needed=0)))
                continue
            if outside := [age for age in table.ages if age not in self.ages]:
                self.notes.append(f"{name} is left out at the ages {spans(outside)}, which the stock lacks.")
            shared = range(max(table.ages.start, self.ages.start), min(table.ages.stop, self.ages.stop))
            numbers = np.full((len(years), len(self.ages)), np.nan)
            numbers[:, [age - self.ages.start for age in shared]] = table.over(years, shared, needed=0)
            by_age += [AgeIndex(name, time, numbers)] if (numbers > 0).any() else []
        return by_age, of_biomass

    @property
    def biomass_indices(self) -> list[AgeIndex]:
        """Of spawning biomass, each with one column."""
        return self._indices[1]

    @cached_property
    def record(self) -> AtAge:
        """All but the estimates."""
        biology = (self.values(role) for role in ("stock weights", "maturity", "natural mortality"))
        shares = (self._before_spawning(role) for role in ("M before spawning", "F before spawning"))
        return AtAge(self.years[0], self.ages[0], *self._catch_and_weight(), *biology, *shares, tuple(self._indices[0]))  # type: ignore[call-arg, arg-type]

    def fishing_mortality(self) -> Array:
        """On (year, age)."""
        return self.values("fishing mortality")[:-1]

    @property
    def unit(self) -> str:
        """Numbers times weights are tonnes, unless the table of landings shows that they are not."""
        if "landings" not in self.files:
            return "t"
        stated = np.nansum(self._table("landings").over(self.years, self.ages[:1], needed=0))
        return (
            "t"
            if 0.1 * stated <= (self.record.catch * self.record.catch_weight).sum() <= 10 * stated or not stated
            else "numbers × weight"
        )
