"""Regression coefficients typed into a text table, such as published ones."""

from collections.abc import Iterable
from pathlib import Path

from carbonsim.config import InputError, Table, read_table
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.config.tables import column_name
from carbonsim.errorparam.regression.model import TERMS, Regression

_MAX_ROWS = 1000


def read_coefficient_table(path: Path) -> Regression:
    """A table with a row for each of X0 to X7 and a column for each quantity, or the other way round.

    C0 to C7 may stand for X0 to X7. Further columns of text are passed over.
    """
    table = read_table(path, _MAX_ROWS).with_joined_names()
    texts = [name for name in table.columns if _is_text(table, name)]
    numeric = [name for name in table.columns if name not in texts]
    term_labels = next((table.text(name) for name in texts if _are_terms(table.text(name))), None)
    if term_labels is not None:
        order = sorted(range(len(TERMS)), key=lambda row: term_labels[row][1])
        coefficients = {name: table.numbers(name)[order].tolist() for name in numeric}
    elif texts and _are_terms(numeric):
        labels = max((table.text(name) for name in texts), key=lambda cells: cells[0].lower().startswith("x"))
        columns = [table.numbers(name).tolist() for name in sorted(numeric, key=lambda name: name[1])]
        coefficients = {column_name(label): row for label, *row in zip(labels, *columns, strict=True)}
        if len(coefficients) < len(labels):
            raise InputError(f"{path}: a quantity has two rows. Keep one.")
    else:
        raise InputError(
            f"{path} is not a coefficient table. Give it a header like 'term,xco2_random,xco2_bias' and "
            "eight rows that start with X0 to X7."
        )
    content = {"coefficients": coefficients, "source": f"regression coefficients from {path.name}"}
    return validate(Regression, Document(content, str(path)))


def _is_text(table: Table, column: str) -> bool:
    return not column.startswith("x") and all(cell[:1].isalpha() or not cell for cell in table.text(column))


def _are_terms(labels: Iterable[str]) -> bool:
    return sorted(label.upper().replace("C", "X") for label in labels) == list(TERMS)
