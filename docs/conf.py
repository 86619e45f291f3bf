"""Sphinx settings. `make docs` builds the site from the Markdown, with the README as its first page."""

import importlib
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import carbonsim

project = "carbonsim"
release = carbonsim.__version__
copyright = "The carbonsim contributors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build", "out", "tests"]

myst_heading_anchors = 3
smartquotes = False  # it would turn the dashes of --set into one
highlight_language = "none"
default_role = "literal"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Keys", "params_style"), ("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"carbonsim {release}"
html_copy_source = False
html_static_path = html_css_files = ["style.css"]

# The methods of public classes that are public too.
METHODS = {
    "carbonsim.errorparam.Box": "around",
    "carbonsim.errorparam.ErrorModel": "inputs, quantities, valid_ranges, predict, to_json",
    "carbonsim.errorparam.ErrorModelSettings": "stored_model",
    "carbonsim.instrument.Instrument": "noise_sigma",
    "carbonsim.scenes.ParticleOptics": "extinction, single_scattering_albedo, moments, phase_function, "
    "greek, phase_matrix",
    "carbonsim.scenes.Scene": "replace, build_surface",
    "carbonsim.scenes.SceneSet": "generate",
    "carbonsim.simulator.spectroscopy.Spectroscopy": "lines, solar_irradiance, perturbed, provenance",
}


def navigation(readme: str) -> str:
    """The sidebar: a group for each heading under the README's "Manual", with the pages that it links."""
    manual = readme.partition("\n## Manual\n")[2]
    trees = []
    for caption, text in re.findall(r"^### ([^\n]*)\n(.*?)(?=^#|\Z)", manual, re.M | re.S):
        pages = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", text))
        trees.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]))
    return "\n\n".join([readme, *trees])


def with_docstrings(page: str) -> str:
    """The page of public names, with each name's docstring after its package's table."""
    shown = set()

    def expand(section: re.Match) -> str:
        package = importlib.import_module(section[1])
        lines = []
        for name in re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", section[0], re.M))):
            thing, path = getattr(package, name), f"{section[1]}.{name}"
            if not callable(thing) or thing in shown:
                continue
            shown.add(thing)
            # The signature of a model would only repeat its list of keys.
            signature = "(**keys)" if hasattr(thing, "model_fields") else ""
            lines.append(f".. auto{'class' if isinstance(thing, type) else 'function'}:: {path}{signature}")
            lines += [f"   :members: {METHODS[path]}", ""] if path in METHODS else [""]
        return "\n".join([section[0], "```{eval-rst}", *lines, "```", "", ""])

    return re.sub(r"^## (carbonsim[\w.]*)\n.*?(?=^## |\Z)", expand, page, flags=re.M | re.S)


def complete_page(_: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] = navigation(source[0])
    elif name.endswith("/README"):
        source[0] += "\n```{toctree}\n:hidden:\n:glob:\n*\n```\n"
    elif name.endswith("python-api"):
        source[0] = with_docstrings(source[0])


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        shutil.copyfile(Path(app.outdir) / f"{root_doc}.html", Path(app.outdir) / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete_page)
    app.connect("build-finished", write_index)
