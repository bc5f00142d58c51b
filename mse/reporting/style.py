"""What all figures share. They are narrow, so that they can be read on a phone and set side by side on a page."""

import io
import math
import re
import textwrap
import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from mse.reporting.fonts import find_fonts
from mse.reporting.palette import COLOURS, FAINT

WIDTH = 5.0


def line_style(number: int) -> Any:
    """The dashes of a procedure, which tell apart those that share a colour."""
    return ("-", "--", ":", "-.")[number // len(COLOURS) % 4]


class Shown(Figure):
    """A figure that a notebook displays, although pyplot does not hold it."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        find_fonts(self)
        self.savefig(content, format="png", dpi=110)
        return content.getvalue()


def legend(figure: Figure, axes: Axes) -> None:
    """A panel's legend, under the figure, which grows to make room for it."""
    plotted: list[Any] = [*axes.containers, *axes.lines]
    named = [
        (each, label) for each in plotted if not re.match(r"_(child|nolegend)|$", label := str(each.get_label() or ""))
    ]
    if named:
        labels = [literal(label, 30) for _, label in named]
        columns = 3 if max(map(len, labels)) <= 18 else 2
        figure.legend(
            [each for each, _ in named], labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=8.5
        )
        figure.set_figheight(
            figure.get_figheight() + 0.2 * math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
        )


def literal(text: str, width: int = 56) -> str:
    """Users' text wrapped, and kept from being read as mathematics."""
    return "\n".join(textwrap.wrap(text, width, max_lines=3, placeholder="…")).replace("$", r"\$")


def short_number(value: float, _: object = None) -> str:
    """A tick label: 12k for 12,000."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.3g}" if abs(value) > 1e-15 else "0"


def panels(rows: int, columns: int = 1, height: float = 2.4, **shared: Any) -> tuple[Figure, list[Axes]]:
    """A figure and its panels in reading order, each `height` inches tall."""
    figure = Shown(figsize=(WIDTH, rows * height + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.tick_params(labelsize=9, color=FAINT)
        each.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        each.yaxis.set_major_formatter(FuncFormatter(short_number))
    return figure, axes


def year_axis(axes: Axes, ticks: int = 6) -> None:
    """Whole years along the bottom."""
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))


def value_axis(axes: Axes, low: float, high: float) -> None:
    """Values along the bottom, on a log scale if they span more than a factor of 30."""
    if low > 0 and high > 30 * low:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(short_number))


def log_if_wide(axes: Axes, lower: float, middle: float, upper: float) -> None:
    """Turn to a log scale where the top of a band would flatten its middle."""
    if upper > 30 * middle:
        axes.set(yscale="log", ylim=(max(lower, middle / 100) / 2, upper * 2))
        axes.yaxis.set_major_formatter(FuncFormatter(short_number))


def percent_axis(axis: Axis) -> None:
    """Label shares as percentages."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.3g}%"))


def png(figure: Figure) -> bytes:
    """A figure as a compact PNG."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_dpi(150)
    find_fonts(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # find_fonts has said so, once
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    image = Image.frombytes("RGBA", size, pixels).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) > 244] = 255  # the quantiser averages the background with pale shades
    image.putpalette(palette.ravel().tolist())
    content = io.BytesIO()
    image.save(content, "PNG")
    return content.getvalue()
