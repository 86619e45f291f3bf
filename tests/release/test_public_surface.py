"""A program written against a release keeps working. Never edit a frozen list: a release adds its own."""

import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def today():
    return set(runpy.run_path(str(HERE.parents[1] / "tools" / "public_surface.py"))["surface"]())


@pytest.mark.parametrize("frozen", sorted(path.name for path in HERE.glob("surface-*.txt")))
def test_nothing_released_has_disappeared(frozen, today):
    released = (HERE / frozen).read_text(encoding="utf-8").splitlines()
    assert {line.split()[0] for line in released} == {"command", "instrument", "preset", "python", "yaml"}
    assert [line for line in released if line not in today] == []
