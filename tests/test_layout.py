"""The rules of the tree: import order, packaging, and the public names."""

import ast
import graphlib
import importlib
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from itertools import count
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = ["config", "instrument", "scenes", "simulator", "errorparam", "analysis", "reports", "app"]


def imports(folder):
    """Each file with the dotted name of each thing that it imports."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((str(path.relative_to(ROOT)), prefix + alias.name) for alias in node.names)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_those_before_it(folder):
    allowed = set(FOLDERS[: FOLDERS.index(folder) + 1]) - ({"instrument"} if folder == "scenes" else set())
    ours = [(path, name.split(".")[1]) for path, name in imports(folder) if name.startswith("carbonsim.")]
    assert ours
    assert [(path, part) for path, part in ours if (part if part in FOLDERS else "app") not in allowed] == []


def test_no_modules_or_packages_import_each_other_in_a_circle():
    """Imports within functions and for type checking count too."""
    files = {
        ".".join(["carbonsim", *parts]).replace("carbonsim.app", "carbonsim").removesuffix(".__init__"): parts
        for folder in FOLDERS
        for parts in (path.relative_to(ROOT).with_suffix("").parts for path in (ROOT / folder).rglob("*.py"))
    }
    graph = graphlib.TopologicalSorter()
    for path, name in (pair for folder in FOLDERS for pair in imports(folder)):
        if name.partition(".")[0] == "carbonsim":
            source, target = (
                Path(path).with_suffix("").parts,
                files.get(name) or files[name.rpartition(".")[0]],
            )
            # An import ties the two modules or packages that lie side by side where the paths part.
            depth = next(n for n in count(1) if source[:n] != target[:n] or n > len(source))
            graph.add("/".join(source[:depth]), "/".join(target[:depth]))
    graph.prepare()  # raises CycleError, which names the circle


def test_the_list_of_packages_is_complete():
    found = {
        ".".join(["carbonsim", *path.parent.relative_to(ROOT).parts]).replace("carbonsim.app", "carbonsim")
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found == set(PROJECT["tool"]["setuptools"]["packages"])


def test_every_library_that_the_product_imports_is_declared():
    declared = PROJECT["project"]["dependencies"] + PROJECT["project"]["optional-dependencies"]["cluster"]
    names = {re.match(r"[\w-]+", line)[0].lower() for line in declared}
    names |= {"pydantic_core", "pydantic-core", "distributed"}  # pinned by pydantic and dask[distributed]
    used = {name.partition(".")[0] for folder in FOLDERS for _, name in imports(folder)}
    homes = packages_distributions()
    libraries = used - sys.stdlib_module_names - {"carbonsim"}
    assert {name for name in libraries if not names & {home.lower() for home in homes[name]}} == set()


@pytest.mark.parametrize("package", PROJECT["tool"]["setuptools"]["packages"])
def test_every_public_name_is_in_the_manual(package):
    module = importlib.import_module(package)
    page = (ROOT / "docs" / "reference" / "python-api.md").read_text(encoding="utf-8")
    listed = re.search(rf"^## {re.escape(package)}\n(.*?)(?=^## |\Z)", page, re.M | re.S)
    documented = {
        name
        for row in re.findall(r"^\| (`.*?) \|", listed[1] if listed else "", re.M)
        for name in re.findall(r"`(\w+)", row)
    }
    assert documented == set(getattr(module, "__all__", ()))
    assert all(hasattr(module, name) for name in documented)
