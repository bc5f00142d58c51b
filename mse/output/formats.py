"""Tables as CSV, Markdown and LaTeX. Whatever a name holds, it stays text."""

import re

import pandas as pd

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "±": r"$\pm$",
    **{character: f"\\{character}" for character in "&%$#_{}"},
}  # fmt: skip


def _inert(cell: object) -> object:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def file_stem(name: str) -> str:
    """A name reduced to what is safe in a file name on any system."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:60]


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV, with blanks for what is not defined. Excel needs a byte order mark for anything beyond ASCII."""
    text = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(**{name: table[name].map(_inert) for name in text}).rename(columns=_inert)
    content = str(safe.to_csv(index=False, lineterminator="\n"))
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def to_markdown(rows: list[list[str]]) -> bytes:
    """A pipe table from rows of text, the first of them the header."""
    cells = [[re.sub(r"([\\`*_\[\]<>|&$~!#])", r"\\\1", cell) for cell in row] for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in cells).encode("utf-8")


def to_latex(rows: list[list[str]]) -> bytes:
    """A tabular that needs no packages, from rows of text, the first of them the header."""
    header, *body = (" & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in rows)
    lines = [
        rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}",
        r"\hline",
        header,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "".join(f"{line}\n" for line in lines).encode("utf-8")
