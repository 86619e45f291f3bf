"""Run us and the peers on the same work, and print a Markdown table of ratios.

    python benchmarks/run.py [NAME ...]

Each module has a `measure()` that returns rows. Run nothing else on the machine meanwhile.
"""

import importlib
import platform
import sys

from timing import SPECTROSCOPY

MODULES = (
    "retrieval",
    "forward_model",
    "reflectance",
    "polarisation",
    "cross_section",
    "wfm_doas",
    "collocation",
)


def seconds(value: float) -> str:
    return f"{value * 1e3:.3g} ms" if value < 1 else f"{value:.3g} s"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(MODULES):
        sys.exit(f"There is no benchmark '{unknown.pop()}'. Choose from: {', '.join(MODULES)}.")
    if not SPECTROSCOPY.is_dir():
        sys.exit("The benchmarks need the HITRAN lines in ../shared/data/spectroscopy.")
    print(f"{platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Against | Ours | Theirs | Ratio | Must | Aim | Our error | Their error |")
    print("|---" * 9 + "|")
    notes = []
    for name in names or MODULES:
        for row in importlib.import_module(name).measure():
            sign = -1 if row.get("cost") else 1  # a cost is our time over the peer's, and less is better
            ratio = (row["peer_s"] / row["ours_s"]) ** sign
            missed = row["must"] is not None and sign * ratio < sign * row["must"]
            cells = [
                row["work"],
                row["peer"],
                seconds(row["ours_s"]),
                seconds(row["peer_s"]),
                (f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×") + (" (missed)" if missed else ""),
                *("–" if row[key] is None else f"{row[key]:,g}×" for key in ("must", "aim")),
                row.get("ours_accuracy", "–"),
                row.get("peer_accuracy", "–"),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
            notes.append(f"- {row['work']}, {row['peer']}: {row['note']}")
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
