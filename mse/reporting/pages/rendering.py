"""What all pages share: the templates, the chart library and the study's settings."""

import importlib.util
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from mse.messages import RunError, figure
from mse.output.toml import toml_key, toml_value
from mse.reporting import palette, phrases
from mse.study.keys import with_value
from mse.study.parts import Outline

_MOST_TABULATED = 120


def numbers(values: Any) -> Any:
    """Nested lists for JSON, with null for what is not defined."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _library() -> Markup:
    """BokehJS, from the installed package. Importing Bokeh itself would take half a second, and is not needed."""
    found = importlib.util.find_spec("bokeh")
    if found is None or found.origin is None:
        raise RunError("The pages need Bokeh. Install it with: pip install bokeh")
    folder = Path(found.origin).parent / "server" / "static" / "js"
    return Markup(
        "\n".join((folder / name).read_text(encoding="utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js"))
    )


def _settings(outline: Outline) -> str:
    """The study as TOML, without the table of data."""
    keys, lines = dict(outline.keys), []
    if "data" in keys:
        keys = with_value(with_value(keys, "data.file", None), "data.at_age", None)
    keys |= {
        "simulation": outline.simulation.model_dump(exclude_none=True),
        "objectives": outline.objectives.model_dump(mode="json", exclude_none=True),
    }
    tables: dict[str, Any] = {name: keys[name] for name in ("simulation", "data", "base", "objectives") if name in keys}
    for group in ("operating_models", "procedures"):
        tables |= {
            f"{group}.{toml_key(name)}": table for name, table in list(keys.get(group, {}).items())[:_MOST_TABULATED]
        }
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()), ""]
    return "\n".join(line if len(line) < 2000 else f"{line[:2000]} …" for line in lines)


def render(template: str, outline: Outline, **content: Any) -> bytes:
    """A page. Whatever a name holds, it stays text."""
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"), encoding="utf-8")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"figure": figure, "percent": phrases.percent, "chance": phrases.chance}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template(template).render(
        study=outline, settings=_settings(outline), library=_library(), palette=palette, **content
    )
    return page.encode("utf-8", "replace")
