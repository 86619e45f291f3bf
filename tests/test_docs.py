"""The manual's examples run, its YAML is valid, and its links lead somewhere.

A line `<!-- not run -->` before a block skips it. That is for blocks that need the reader's own files.
"""

import json
import re
import runpy
import tomllib
from pathlib import Path

import pytest
import yaml

import carbonsim
from carbonsim.instrument import load_instrument

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
}
TUTORIAL = "docs/tutorial.md"
EXAMPLES = runpy.run_path(str(ROOT / "tools" / "manual_examples.py"))
blocks, file_name, run_page, figures = map(EXAMPLES.get, ["blocks", "file_name", "run_page", "figures"])


def smaller(*settings):
    return ["--jobs=1", *(f"--set={setting}" for setting in settings)]


def yaml_files(page):
    found = [text for language, text in blocks(PAGES[page]) if language == "yaml"]
    return [text for text in found if re.search(r"^(kind|extends|bands):", text, re.M)]


def has_programs(page):
    return any(language in ("python", "sh") for language, _ in blocks(PAGES[page]))


@pytest.mark.parametrize("page", [page for page in PAGES if has_programs(page) and page != TUTORIAL])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_page(PAGES[page]).keys() - {"__builtins__"}
    assert {path.name for path in tmp_path.glob("*.png")} == set(figures(PAGES[page]))


def test_the_tutorial_runs_and_finds_the_snr_that_it_quotes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    terms = carbonsim.load_study("error-budget").budget.terms.keys() - {
        "noise",
        "aerosol_type",
        "line_mixing",
    }
    options = {
        "snr.yaml": smaller("verify=0"),
        "budget.yaml": smaller(*(f"budget.terms.{term}=null" for term in terms)),
        "month.yaml": smaller(
            "scenes.grid={aod: [0.1, 0.2], cod: null, cth: null}",
            "error_model.kind=regression",
            "error_model.check_soundings=0",
            "l2e.end=2008-07-01",
        ),
    }
    names = run_page(PAGES[TUTORIAL], options)

    bands = load_instrument("scout.yaml").bands.values()
    brightest = names["radiance"].groupby("band").max().values[0]
    assert brightest == pytest.approx([band.noise.radiance_ref for band in bands], rel=0.02)
    factor = json.loads((tmp_path / "snr" / "summary.json").read_text("utf-8"))["required_snr"]
    chosen = [band.noise.snr_ref for band in load_instrument("scout-2.yaml").bands.values()]
    assert chosen == pytest.approx([factor * band.noise.snr_ref for band in bands], rel=0.03)
    assert 0.3 < names["july"]["xco2_posterior"].values.mean() < 0.7
    assert (tmp_path / "scout-july.png").is_file()


@pytest.mark.parametrize("page", [page for page in PAGES if yaml_files(page)])
def test_yaml_examples_are_valid(page, tmp_path):
    for text in yaml_files(page):
        path = tmp_path / (file_name(text) or "example.yaml")
        path.write_text(text, encoding="utf-8")
        if re.search(r"^bands:", text, re.M):
            assert load_instrument(path).bands
        else:
            assert carbonsim.load_study(path).kind


def test_links_lead_to_files_and_headings():
    broken = []
    for page, text in PAGES.items():
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
            file, _, anchor = link.partition("#")
            target = (ROOT / page).parent / file if file else ROOT / page
            headings = (
                re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor and target.exists() else []
            )
            anchors = {
                "",
                *(re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings),
            }
            if not target.exists() or anchor not in anchors:
                broken.append((page, link))
    assert broken == []


def test_the_readme_leads_to_every_page():
    pages = [page for page in PAGES if page != "README.md" and Path(page).parent.name != "formats"]
    assert [page for page in pages if f"]({page})" not in PAGES["README.md"]] == []


def test_the_yaml_reference_is_current_and_explains_every_key():
    tool = runpy.run_path(str(ROOT / "tools" / "yaml_reference.py"))
    page = tool["page"]()
    assert page == tool["PAGE"].read_text("utf-8"), "run: make docs"
    assert [line for line in page.splitlines() if line.endswith("|  |")] == []


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    newest = re.search(r"^## (\S+)", PAGES["CHANGELOG.md"], re.M)[1]
    assert {project["version"], citation["version"], newest} == {carbonsim.__version__}
