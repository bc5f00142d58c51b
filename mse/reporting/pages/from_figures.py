"""A figure that is also printed, as charts for a page. So each is defined once, and the two cannot disagree."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle, StepPatch
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator

from mse.reporting.pages.sketches import MARKERS, Chart, layer

Layers = Iterator[dict[str, Any]]
_DASHES = {"-": "solid", "--": "dashed", ":": "dotted", "-.": "dashdot"}
_PIXELS_PER_POINT = 1.5


def _plain(text: object) -> str:
    return str(text or "").replace("\n", " ").replace(r"\$", "$")


def _look(artist: Any) -> dict[str, Any]:
    """Its name, whether the key shows it, and whose checkbox it follows."""
    named = artist.get_label() and not str(artist.get_label()).startswith("_")
    return {"name": _plain(artist.get_label()) if named else "", "keyed": bool(named), "of": artist.get_gid()}


def _of_line(line: Line2D, axes: Axes) -> Layers:
    x, y = np.asarray(line.get_xydata()).T
    look = _look(line) | {"colour": to_hex(line.get_color())}
    style: dict[str, Any] = {
        "dash": _DASHES.get(str(line.get_linestyle())),
        "width": _PIXELS_PER_POINT * line.get_linewidth(),
    }
    if line.get_transform() == axes.get_yaxis_transform():
        yield layer("level", y=y[:1], **look, **style)
        return
    if style["dash"] and len(x):
        yield layer("line", x=x, y=y, **look, **style)
    if line.get_marker() in MARKERS and len(x):
        marked, face = line.get_markevery() or slice(None), line.get_markerfacecolor()
        hollow = face in ("none", "white")
        look |= {
            "colour": to_hex(line.get_markeredgecolor() if hollow else face),
            "keyed": look["keyed"] and not style["dash"],
        }
        size, marker = _PIXELS_PER_POINT * line.get_markersize(), MARKERS[str(line.get_marker())]
        style = {"size": size / (2 if line.get_marker() == "." else 1), "alpha": line.get_alpha() or 1}
        yield layer("points", x=x[marked], y=y[marked], marker=marker, hollow=hollow, **look, **style)


def _of_mesh(mesh: Any) -> Layers:
    corners, values = np.asarray(mesh.get_coordinates()), np.ma.masked_invalid(mesh.get_array()).ravel()
    (x, y), (x2, y2) = corners[:-1, :-1].reshape(-1, 2).T, corners[1:, 1:].reshape(-1, 2).T
    shades = [to_hex(shade) for shade in mesh.to_rgba(values)]
    shown = [None if value is None else float(f"{value:.6g}") for value in values.tolist()]
    name = _plain(mesh.get_label())
    yield layer(
        "boxes", name, shades[0], x=x, y=y, x2=x2, y2=y2, fills=shades, values=shown, alpha=mesh.get_alpha() or 1
    )


def _colour(colours: Any) -> str:
    return to_hex(colours[0])


def _of_collection(group: Any) -> Layers:
    if isinstance(group, QuadMesh):
        yield from _of_mesh(group)
    elif isinstance(group, LineCollection):
        if whole := [each for each in group.get_segments() if len(each) == 2]:
            x, y, x2, y2 = np.reshape(whole, (-1, 4)).T
            yield layer("segments", colour=_colour(group.get_edgecolor()), x=x, y=y, x2=x2, y2=y2, **_look(group))
    elif isinstance(group, PathCollection):
        x, y = np.asarray(group.get_offsets()).reshape(-1, 2).T
        sizes = (_PIXELS_PER_POINT * np.sqrt(group.get_sizes())).round(1).tolist()
        colour, hollow = _colour(group.get_edgecolor()), not len(group.get_facecolor())
        yield layer("points", colour=colour, x=x, y=y, size=sizes, hollow=hollow, **_look(group))
    elif isinstance(group, PolyCollection):
        for path in group.get_paths():
            x, y = np.asarray(path.vertices).T
            yield layer(
                "area", colour=_colour(group.get_facecolor()), x=x, y=y, alpha=group.get_alpha(), **_look(group)
            )
    else:
        raise TypeError(f"A page cannot draw a {type(group).__name__}.")


def _of_patch(patch: Any, axes: Axes) -> Layers:
    if isinstance(patch, StepPatch):
        x, y = np.asarray(patch.get_path().vertices).T
        colour = to_hex(patch.get_facecolor() if patch.get_fill() else patch.get_edgecolor())
        yield layer(
            "area" if patch.get_fill() else "line", colour=colour, x=x, y=y, alpha=patch.get_alpha(), **_look(patch)
        )
    elif isinstance(patch, Rectangle):  # a band across the whole panel
        (left, right), low, high = axes.get_xlim(), patch.get_y(), patch.get_y() + patch.get_height()
        yield layer(
            "band", colour=to_hex(patch.get_facecolor()), x=[left, right], y=[low, low], y2=[high, high], **_look(patch)
        )
    else:
        raise TypeError(f"A page cannot draw a {type(patch).__name__}.")


def _axis(axis: Axis, limits: tuple[float, float], label: str) -> dict[str, Any]:
    found: dict[str, Any] = {"label": label, "from": limits[0], "to": limits[1], "log": axis.get_scale() == "log"}
    if isinstance(axis.get_major_locator(), FixedLocator):
        return found | {
            "ticks": [
                [float(at), _plain(text.get_text())]
                for at, text in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
            ]
        }
    formatter = axis.get_major_formatter()
    sample = formatter(2000.25, 0) if hasattr(formatter, "func") else ""
    form = "percent" if sample.endswith("%") else "year" if sample == "2000" else None
    return found | {"format": form, "label": label or ("year" if form == "year" else "")}


def _chart(axes: Axes, figure: Figure) -> Chart:
    layers = [
        *(each for group in axes.collections for each in _of_collection(group)),
        *(each for patch in axes.patches for each in _of_patch(patch, axes)),
        *(each for line in axes.lines for each in _of_line(line, axes)),
    ]
    for note in axes.texts:
        x, y = note.xy if isinstance(note, Annotation) else note.get_position()
        layers.append(layer("text", "", to_hex(note.get_color()), x=[x], y=[y], texts=[_plain(note.get_text())]))
    sharing = [other.get_xlabel() for other in axes.get_shared_x_axes().get_siblings(axes)]
    across = next(filter(None, (axes.get_xlabel(), *sharing, figure.get_supxlabel())), "")
    upward = _plain(axes.get_ylabel() or figure.get_supylabel())
    first = axes is figure.axes[0]
    return {
        "title": ": ".join(map(_plain, filter(None, (figure.get_suptitle() * first, axes.get_title()))))
        or (upward if across in ("", "year") else f"{upward} against {_plain(across)}"),
        "of": axes.get_gid(),
        "x": _axis(axes.xaxis, axes.get_xlim(), _plain(across)),
        "y": _axis(axes.yaxis, axes.get_ylim(), upward),
        "layers": layers,
    }


def charts_of(figure: Figure) -> list[Chart]:
    """A chart for each panel. A colour bar is left out, as hovering gives the values."""
    return [_chart(axes, figure) for axes in figure.axes if axes.get_visible() and axes.get_label() != "<colorbar>"]
