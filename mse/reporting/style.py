"""What all figures share. They are narrow, so that they can be read on a phone and set side by side on a page."""

import io
import textwrap
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

WIDTH = 5.0
INK, FAINT, ACCENT, SECOND = "#222222", "#999999", "#0072B2", "#D55E00"
# Okabe and Ito's colours, then three of Paul Tol's: all stay apart under the common colour blindnesses.
_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#555555",
)
_MARKERS = "os^D"


def colour(number: int) -> str:
    """The colour of a procedure, by its place in the study."""
    return _COLOURS[number % len(_COLOURS)]


def marker(number: int) -> str:
    """The marker of a procedure, which tells apart those that share a colour."""
    return _MARKERS[number // len(_COLOURS) % len(_MARKERS)]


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
    figure = Figure(figsize=(WIDTH, rows * height + 0.5), layout="constrained")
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


def percent_axis(axis: Axis) -> None:
    """Label shares as percentages."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.3g}%"))


def png(figure: Figure) -> bytes:
    """A figure as a compact PNG."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_dpi(150)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the name is in the page's text as well
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    content = io.BytesIO()
    Image.frombytes("RGBA", size, pixels).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(content, "PNG")
    return content.getvalue()
