"""What `carbonsim compare` does."""

from pathlib import Path

from carbonsim.analysis.comparison import read_results
from carbonsim.config import InputError, write_text
from carbonsim.reports.common.page import render_report
from carbonsim.reports.comparison import KEYS_HEADING, comparison_report
from carbonsim.version import __version__


def write_comparison(first: Path, second: Path, out: Path, overwrite: bool) -> Path:
    """Write the page to the file or folder `out`. Unasked, it replaces only an earlier comparison."""
    page = out if out.suffix.lower() in (".html", ".htm") else out / "comparison.html"
    if page.is_file() and not overwrite and f">{KEYS_HEADING}</h2>".encode() not in page.read_bytes():
        raise InputError(
            f"{page} exists and is not a comparison. Choose another with -o, or add --overwrite."
        )
    a, b = read_results(first), read_results(second)
    title = f"{a.folder.resolve().name} (A) and {b.folder.resolve().name} (B)"
    write_text(page, render_report(title, *comparison_report(a, b), {}, "", __version__))
    return page
