"""The parts of a report, and the self-contained HTML page that they make."""

import base64
import functools
import io
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

from carbonsim.reports.common.terms import terms_in
from carbonsim.reports.common.wording import large_count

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
    source: bytes | Callable[[], bytes]
    """A PNG, or what draws one."""
    caption: str

    @property
    def png(self) -> bytes:
        return self.source if isinstance(self.source, bytes) else self.source()

    @classmethod
    def of(cls, figure: "Figure", caption: str) -> "Picture":
        """A finished figure. Within `drawing_later`, it is drawn when there is time."""

        @functools.cache
        def draw() -> bytes:
            buffer = io.BytesIO()
            figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
            return buffer.getvalue()

        if (chores := _CHORES.get()) is None:
            return cls(draw(), caption)
        chores.append(draw)
        return cls(draw, caption)


_CHORES: ContextVar[deque[Callable[[], object]] | None] = ContextVar("chores", default=None)


@contextmanager
def drawing_later(chores: deque[Callable[[], object]]) -> Iterator[None]:
    """Leave the drawing of figures in `chores`. The page draws those that nobody has taken up."""
    token = _CHORES.set(chores)
    try:
        yield
    finally:
        _CHORES.reset(token)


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


@dataclass(frozen=True)
class Answer:
    """The first screen of a report."""

    sentence: str
    """The answer to the study's question, with its numbers and in the reader's words."""
    picture: Picture | None
    """The one figure that shows it, at most 4 inches high. None only if there is no result to draw."""
    caveat: str
    """What the answer rests on, and would change it most."""

    def blocks(self) -> list[str | Picture]:
        """The same as the opening of a section."""
        return [self.sentence, self.caveat, *([self.picture] if self.picture else [])]


def cell_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            return "–"
        if 1e6 <= value < 1e12:
            return large_count(float(value))
        text = f"{value:,.0f}" if 100 <= abs(float(value)) < 1e12 else f"{value:z.3g}"
        return text.replace("-", "−")
    return "–" if value is None else str(value)


def _texts(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        yield section.title
        for block in section.blocks:
            if isinstance(block, Grid):
                yield from (
                    cell for row in (block.header, *block.rows) for cell in row if isinstance(cell, str)
                )
            if not isinstance(block, Pair):
                yield block if isinstance(block, str) else block.caption


def render_report(
    title: str,
    answer: Answer,
    cautions: Sequence[str],
    sections: Sequence[Section],
    inputs: Mapping[str, str],
    study_yaml: str,
    version: str,
) -> str:
    """The answer and any warnings come first. On a screen, all sections but the first are folded."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("carbonsim.reports"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(cell=cell_text, base64=lambda data: base64.b64encode(data).decode())
    environment.tests["grid"] = lambda block: isinstance(block, Grid)
    environment.tests["pair"] = lambda block: isinstance(block, Pair)
    rows = [(name.replace("_", " "), source) for name, source in inputs.items()]
    terms = terms_in("\n".join(_texts([Section(title, [*answer.blocks(), *cautions]), *sections])))
    closing = {
        "Inputs: measured or modelled": Grid(("Input", "Source"), rows),
        "Names and abbreviations": Grid(("Term", "Meaning"), terms),
    }
    return environment.get_template("report.html").render(
        title=title,
        answer=answer,
        cautions=cautions,
        sections=[*sections, *(Section(name, [table]) for name, table in closing.items() if table.rows)],
        study_yaml=study_yaml,
        version=version,
    )
