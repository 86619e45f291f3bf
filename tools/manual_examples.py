"""Run the examples of a page of the manual, as its reader would.

`python tools/manual_examples.py docs/tutorial.md FOLDER` runs them in FOLDER at full size, and renews the
page's figures in docs/images. The tests run them at a smaller size.
"""

import contextlib
import re
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib.pyplot as plt

from carbonsim.cli import app

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def blocks(text: str) -> list[tuple[str, str]]:
    """The language and content of each fenced block, except those after a line `<!-- not run -->`."""
    found = re.findall(r"(<!-- not run -->\s*)?^```(\w*)\n(.*?)^```", text, re.M | re.S)
    return [(language, content) for skipped, language, content in found if not skipped]


def file_name(content: str) -> str | None:
    """The name under which a YAML block is saved, from a first line such as `# mine.yaml`."""
    named = re.match(r"# ([\w-]+\.yaml)\n", content)
    return named[1] if named else None


def run_page(text: str, options: Mapping[str, Sequence[str]] | None = None) -> dict[str, object]:
    """Save the named YAML blocks, and run the `sh` and `python` blocks, in the working folder.

    `options` has more arguments for `carbonsim run`, by study. Returns the names that the Python defined.
    """
    names: dict[str, object] = {}
    for language, content in blocks(text):
        if language == "yaml" and (name := file_name(content)):
            Path(name).write_text(content, encoding="utf-8")
        elif language == "sh":
            for line in content.splitlines():
                _, command, study, *rest = shlex.split(line, comments=True)
                more = (options or {}).get(study, ()) if command == "run" else ()
                if app([command, study, *rest, *more], standalone_mode=False):
                    raise RuntimeError(f"failed: {line}")
        elif language == "python":
            exec(compile(content, "example", "exec"), names)
            plt.close("all")
    return names


def figures(text: str) -> list[str]:
    """The files that the page's examples draw."""
    return re.findall(r'savefig\("([\w-]+\.png)"', text)


if __name__ == "__main__":
    page, folder = Path(sys.argv[1]).read_text(encoding="utf-8"), Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(folder):
        run_page(page)
    for figure in figures(page):
        shutil.copyfile(folder / figure, IMAGES / figure)
