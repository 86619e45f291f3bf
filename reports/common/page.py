"""The parts of a report, and the self-contained HTML page that they make."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Grid:
    """A table. Floats are shown to three figures; give text for any other format."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str

    @classmethod
    def of(cls, figure: "Figure", caption: str) -> "Picture":
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
        return cls(buffer.getvalue(), caption)


@dataclass(frozen=True)
class Pair:
    """Two pictures side by side."""

    left: Picture
    right: Picture


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain text), tables and pictures."""

    title: str
    blocks: Sequence[str | Grid | Picture | Pair]


def cell_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            return "–"
        return f"{value:,.0f}" if 100 <= abs(float(value)) < 1e12 else f"{value:.3g}"
    return "–" if value is None else str(value)


def render_report(
    title: str, sections: Sequence[Section], inputs: Mapping[str, str], study_yaml: str, version: str
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("carbonsim.reports"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(cell=cell_text, base64=lambda data: base64.b64encode(data).decode())
    environment.tests["grid"] = lambda block: isinstance(block, Grid)
    environment.tests["pair"] = lambda block: isinstance(block, Pair)
    rows = [(name.replace("_", " "), source) for name, source in inputs.items()]
    sources = Section("Inputs: measured or modelled", [Grid(("Input", "Source"), rows)])
    return environment.get_template("report.html").render(
        title=title,
        sections=[*sections, sources] if rows else sections,
        study_yaml=study_yaml,
        version=version,
    )
