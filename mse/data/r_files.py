"""R's own files, .rds and .RData: data frames, matrices, and the lists that SPiCT and JABBA take."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from mse.data.headers import role_of
from mse.data.limits import MOST_CELLS
from mse.data.sheets import Sheet, from_columns, from_rows
from mse.messages import InputError, listing, warn

_START = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n")
_SPICT = re.compile(r"(obs|time|stdevfac)[CIE]")
_DEEPEST = 6
Lists = tuple[str, ...]


def is_r_file(content: bytes) -> bool:
    """Whether unpacked content begins as R's files do."""
    return bool(_START.match(content))


def _within_limit(constructor: Any) -> Any:
    """R stores 1:n as three numbers, however large n is."""

    def expand(state: Any) -> Any:
        if state.value[0] > MOST_CELLS:
            raise ValueError(f"a vector has over {MOST_CELLS:,} values")
        return constructor(state)

    return expand


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    return np.datetime_as_string(np.asarray(days, np.float64).astype("datetime64[D]"))


def _time_series(values: Any, attributes: Mapping[str, Any]) -> Any:
    first, _, frequency = attributes["tsp"]
    table = values.to_pandas() if hasattr(values, "to_pandas") else pd.Series(values)
    return table.set_axis(first + np.arange(len(table)) / frequency)


def _converted(parsed: Any) -> tuple[Any, list[str]]:
    """A workspace's objects one by one, as it often holds fits and functions too, which need not be understood."""
    from rdata import conversion, parser

    classes = {**conversion.DEFAULT_CLASS_MAP, "Date": _dates, "ts": _time_series}
    convert = conversion.SimpleConverter(classes, default_encoding=parsed.extra.encoding or "utf-8").convert
    objects, unread, link = {}, list[str](), parsed.object
    if link.info.type != parser.RObjectType.LIST:
        return convert(link), unread
    while link.info.type == parser.RObjectType.LIST:
        name = str(convert(link.tag))
        try:
            objects[name] = convert(link.value[0])
        except Exception:
            unread.append(name)
        link = link.value[1]
    return objects, unread


def _objects(content: bytes, source: str) -> Any:
    from rdata import parser

    expanders = {
        name: _within_limit(constructor) if name.startswith(b"compact") else constructor
        for name, constructor in parser.DEFAULT_ALTREP_MAP.items()
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes such as tibbles, which are read as what they are built on
            objects, unread = _converted(parser.parse_data(content, altrep_constructor_dict=expanders))
    except Exception as error:
        raise InputError(
            f"{source}: cannot be read as a file of R ({str(error)[:100] or type(error).__name__}). "
            "In R, save only the data with saveRDS, or the table with write.csv."
        ) from None
    if unread:
        warn(f"{source}: passed over, as they cannot be read outside R: {listing(unread)}.")
    return objects


def _vector(value: Any) -> list[Any] | None:
    """The values of an R vector, or None for anything else."""
    if isinstance(value, np.ndarray) or hasattr(value, "to_numpy"):
        array = value if isinstance(value, np.ndarray) else value.to_numpy()
        return list(array.tolist()) if array.ndim == 1 else None
    return None


def _spict_columns(inputs: Mapping[str, Any]) -> dict[str, list[Any]]:
    """obsI and timeI are each a vector, or a list with a vector for each index."""
    columns = {}
    for key in filter(_SPICT.fullmatch, inputs):
        value = inputs[key]
        several = list(value.values()) if isinstance(value, Mapping) else value if isinstance(value, list) else [value]
        for number, each in enumerate(several, 1):
            columns[f"{key}{number if len(several) > 1 else ''}"] = _vector(each) or []
    return columns


def _columns_of_list(entries: Mapping[str, Any]) -> dict[str, list[Any]]:
    """A list's vectors as columns, if it is SPiCT's or has a vector of years."""
    if "obsC" in entries:
        return _spict_columns(entries)
    vectors = {key: vector for key, value in entries.items() if (vector := _vector(value))}
    years = next((vector for key, vector in vectors.items() if role_of(key) == "year"), [])
    return {key: vector for key, vector in vectors.items() if len(vector) == len(years) > 1}


def _frame(value: Any, name: str) -> Any:
    """A data frame, or one made of a matrix with names, a time series or a vector named by years; else None."""
    if hasattr(value, "to_pandas") and value.ndim in (1, 2):
        value = value.to_pandas()
    if hasattr(value, "to_frame"):
        value = value.to_frame(name)
    if not hasattr(value, "columns"):
        return None
    names = value.index
    has_years = any(role_of(str(header)) == "year" for header in value.columns)
    return value.reset_index(drop=True) if has_years else value.set_axis(names.map(str).rename("year"))


def _sheets(value: Any, path: Lists, source: str) -> Iterator[tuple[Lists, Sheet]]:
    """Each table, with the lists that lead to it."""
    place = f"{source}, {'$'.join(path)}" if path else source
    name = path[-1] if path else PurePath(source).stem
    if (frame := _frame(value, name)) is not None:
        yield path[:-1], replace(from_columns(frame, place), name=name)
        return
    if isinstance(value, list):
        value = dict(enumerate(value, 1))
    if not isinstance(value, Mapping) or len(path) > _DEEPEST or "call" in value:  # a fit holds its call
        return
    entries = {str(key): entry for key, entry in value.items()}
    if columns := _columns_of_list(entries):
        rows = enumerate([list(columns), *zip_longest(*columns.values())])
        yield path, replace(from_rows(place, rows), name=name)
        return
    for key, entry in entries.items():
        yield from _sheets(entry, (*path, key), source)


def r_sheets(content: bytes, source: str) -> list[Sheet]:
    """The tables of a file. Each list that holds tables is a stock."""
    found = [(path, sheet) for path, sheet in _sheets(_objects(content, source), (), source) if sheet.has_numbers]
    if not found:
        raise InputError(
            f"{source}: it holds no data frame, and no list of SPiCT's or JABBA's. In R, write the table with "
            "write.csv."
        )
    lists = {path for path, _ in found}
    distinct = len({path[-1:] for path in lists}) == len(lists)
    return [replace(sheet, stock="$".join(path[-1:] if distinct else path) or None) for path, sheet in found]
