"""The columns of a long table that tell its rows apart: stocks and areas, and surveys and fleets."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from mse.data.cells import Cell, is_missing, looks_numeric
from mse.data.clocks import filled_down
from mse.data.headers import role_of, words
from mse.data.tables import Table

_FLEETS = re.compile(r"\b(fleets?|gears?|sector|metier|country|flag|flota|flottille|arte|engin|pais|pays|season)\b")
_SERIES = re.compile(r"\b(series?|variable|quantity|metric|measure|indicator|type|cruise)\b")
_CODES = re.compile(
    r"\b((sub)?area|zon[ae]|region|(sub)?division|stock|species|id|code|gsa|assessment ?(year|key)|fleet|gear)\b"
)


@dataclass(frozen=True)
class Labels:
    """For each row, the stock that it is of, and the survey, fleet or quantity."""

    stocks: list[str | None]
    series: list[str]
    stock_headers: list[str]
    series_headers: list[str]

    @property
    def headers(self) -> list[str]:
        return [*self.stock_headers, *self.series_headers]


def _names(cells: list[Cell]) -> list[str]:
    """A column as labels. Spring and spring are one, under the commoner spelling."""
    given = [cell for cell in cells if cell != ""]
    merged = len(set(given)) == len(given)
    names = [cell if isinstance(cell, str) else f"{cell:g}" for cell in (filled_down(cells) if merged else cells)]
    usual: dict[str, str] = {}
    spelled = {
        name: usual.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        for name, _ in Counter(names).most_common()
    }
    return [spelled[name] for name in names]


def is_text(cells: list[Cell]) -> bool:
    """Whether a column holds words and no numbers."""
    return not any(map(looks_numeric, cells)) and not all(map(is_missing, cells))


def with_merged_years(table: Table, year: str) -> Table:
    """Where a year is written once for its fleets or stocks, as in merged cells, the table with it in each row."""
    for header, cells in table.columns.items():
        is_label = _FLEETS.search(words(header)) or _CODES.search(words(header))
        if is_label and header != year and "" not in cells and 1 < len(set(cells)) <= len(cells) / 2:
            return replace(table, columns=table.columns | {year: filled_down(table.columns[year])})
    return table


def _may_label(header: str, cells: list[Cell], names: list[str]) -> bool:
    """A label is in every row, and each stands for several."""
    counts = Counter(names)
    if "" in counts or 2 * len(counts) > len(names) or role_of(header) == "aside":
        return False
    mostly_text = 2 * sum(not looks_numeric(name) for name in counts) >= len(counts) and not all(map(is_missing, cells))
    numbered = role_of(header) in ("unknown", "stock") and _CODES.search(words(header))
    return mostly_text or bool(numbered) or (role_of(header) == "index" and len(counts) < len(names) / 4)


def _names_series(header: str, names: list[str], *, with_catch: bool) -> bool:
    if _FLEETS.search(words(header)) or role_of(header) == "index":
        return True
    if with_catch or role_of(header) == "stock":
        return False
    return bool(_SERIES.search(words(header))) or any(role_of(name) in ("catch", "index") for name in set(names))


def find_labels(table: Table, times: Sequence[Hashable], passed_over: set[str], wanted: str | None) -> Labels:
    """The column headed stock, and as many others as it takes to tell apart the rows that share a time."""
    names = {header: _names(cells) for header, cells in table.columns.items() if header not in passed_over}
    with_catch = any(role_of(header) == "catch" for header in names)
    able = [header for header in names if _may_label(header, table.columns[header], names[header])]
    holding = [header for header in names if wanted in names[header] and (header in able or role_of(header) == "stock")]
    headed_stock = [header for header in names if role_of(header) == "stock"]
    chosen = (holding or sorted(headed_stock, key=lambda header: -len(set(names[header]))))[:1]
    if not with_catch:  # surveys that share no year are several all the same
        chosen += [h for h in able if h not in chosen and role_of(h) == "index" and is_text(table.columns[h])][:1]

    def distinct(headers: list[str]) -> int:
        return len(set(zip(times, *(names[header] for header in headers), strict=True)))

    for header in sorted(able, key=lambda each: not is_text(table.columns[each])):
        if distinct([*chosen, header]) > distinct(chosen) + 1:
            chosen.append(header)
    series = [h for h in chosen if h not in holding[:1] and _names_series(h, names[h], with_catch=with_catch)]
    stocks = [header for header in chosen if header not in series]
    # A stock that its own column has chosen may still be in areas, which then join its name.
    joined = [" ".join(names[header][row] for header in stocks) if stocks else None for row in range(len(times))]
    return Labels(joined, [" ".join(names[h][row] for h in series) for row in range(len(times))], stocks, series)
