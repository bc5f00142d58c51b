"""Plain tables and paragraphs that fit a terminal."""

import textwrap

WIDTH = 100
_GAP = 2
_WIDEST_LABEL = 44


def printable(text: str) -> str:
    """Text without the control characters that a file could use to command the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else "?" for character in text)


def paragraph(text: str, bullet: str = "") -> None:
    """Print text wrapped to the width."""
    indent = " " * len(bullet)
    print(
        textwrap.fill(printable(text), WIDTH, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False)
    )


def table(rows: list[list[str]], left: tuple[int, ...] = (0,)) -> None:
    """Print rows under their header. Long names wrap, and columns that do not fit go to a further block."""
    widest = [_WIDEST_LABEL] * len(rows[0])
    if len(widest) - 1 in left:  # a last column of prose takes the room that is left
        before = sum(min(max(len(row[c]) for row in rows), _WIDEST_LABEL) + _GAP for c in range(len(widest) - 1))
        widest[-1] = max(WIDTH - before, _WIDEST_LABEL)
    cells = [
        [textwrap.wrap(printable(cell), most) or [""] for cell, most in zip(row, widest, strict=True)] for row in rows
    ]
    widths = [max(len(line) for row in cells for line in row[column]) for column in range(len(rows[0]))]
    blocks = [[0]]
    for column in range(1, len(widths)):
        if sum(widths[c] + _GAP for c in blocks[-1]) + widths[column] > WIDTH:
            blocks.append([0])
        blocks[-1].append(column)
    for block in blocks:
        for number, row in enumerate(cells):
            for line in range(max(len(row[column]) for column in block)):
                parts = {column: row[column][line] if line < len(row[column]) else "" for column in block}
                print(
                    (" " * _GAP)
                    .join(t.ljust(widths[c]) if c in left else t.rjust(widths[c]) for c, t in parts.items())
                    .rstrip()
                )
            if number == 0:
                print((" " * _GAP).join("-" * widths[column] for column in block))
        print()
