"""Chooses one stock from all that the sources hold."""

from dataclasses import replace

from mse.data.headers import is_survey, role_of, words
from mse.data.series import Series
from mse.messages import InputError, listing, suggest

File = list[Series]


def _by_column(files: list[File]) -> list[File] | None:
    """Where each file is a quantity and each column a stock, the series named that way; else None."""
    plain = [file for file in files if file and all(s.stock is None and s.role != "catch" for s in file)]
    catches = [file for file in plain if role_of(file[0].origin) == "catch"]
    if len(catches) != 1 or any(series.role == "catch" for file in files for series in file):
        return None
    stocks = {words(series.header): series.header for series in catches[0] if words(series.header) != "total"}
    sharing = [file for file in plain if any(words(series.header) in stocks for series in file)]
    if len(sharing) < 2:
        return None

    def renamed(series: Series) -> Series:
        name, stock = series.origin, stocks.get(words(series.header), series.header)
        return replace(series, header=name, role=role_of(name), survey=is_survey(name), stock=stock)

    return [list(map(renamed, file)) if file in sharing else file for file in files]


def _areas_as_indices(files: list[File]) -> list[File]:
    """Beside one catch for all areas, each area's index is an index of the one stock."""
    catches = [series for file in files for series in file if "catch" in (series.role, role_of(series.origin))]
    if not catches or any(series.stock is not None for series in catches):
        return files
    return [
        [replace(s, header=f"{s.header} {s.stock}", stock=None) if s.area else s for s in file]
        if len({series.stock for series in file}) > 1 and any(series.role == "index" for series in file)
        else file
        for file in files
    ]


def _choice(names: list[str], wanted: str | None, source: str, hint: str) -> str | None:
    if wanted is None:
        if len(names) > 1:
            raise InputError(
                f"{source}: it holds the stocks {listing(names, 40)}. Choose one with --stock (in a study: "
                f"data.stock).{hint}"
            )
        return None
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if wanted not in names and len(alike) != 1:
        raise InputError(f"{source}: there is no stock '{wanted}'. {suggest(wanted, names)}")
    return wanted if wanted in names else alike[0]


def one_stock(files: list[File], wanted: str | None, notices: list[str]) -> list[File]:
    """Each file's series of the stock that is `wanted`, or of the only one. Series of no stock go with any."""
    by_column = _by_column(files)
    files = by_column or (_areas_as_indices(files) if wanted is None else files)
    every = [series for file in files for series in file]
    labelled = [series for series in every if series.stock is not None]
    if every and not labelled and wanted is not None:
        raise InputError(
            f"{every[0].source}: no column names stocks, so there is no '{wanted}' to choose. Leave the stock out."
        )
    if labelled:
        # Files that each hold one stock belong together, however they spell it.
        several = [s for file in files if len({each.stock for each in file}) > 1 for s in file if s.stock is not None]
        catches = [series for series in labelled if "catch" in (series.role, role_of(series.origin))]
        if wanted is None:
            labelled = catches if len({series.stock for series in catches}) > 1 else several or labelled[:1]
        names = list(dict.fromkeys(str(series.stock) for series in labelled))
        hint = " If they are parts of one stock, sum the catches." if by_column or labelled[0].area else ""
        wanted = _choice(names, wanted, labelled[0].source.partition(", ")[0], hint)
    chosen = [[s for s in file if wanted is None or s.stock is None or s.stock == wanted] for file in files]
    for file, kept in zip(files, chosen, strict=True):
        if len({series.stock for series in file}) > 1 and not kept:
            notices.append(f"{file[0].source}: not used, as it has nothing on '{wanted}'.")
    if flaw := next((series.flaw for file in chosen for series in file if series.flaw), None):
        raise InputError(flaw)
    return [file for file in chosen if file]
