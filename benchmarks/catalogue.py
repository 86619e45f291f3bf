"""Time a year of the CoCO2 catalogue's largest sites for one to six satellites.

    python benchmarks/catalogue.py out/error_model.json coco2_ps_catalogue_v1.1.csv [--jobs 2]

The yardstick is an emission study's whole images of one site, timed in the same run.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

from timing import run_watched

from carbonsim.analysis.emissions import overpass_metrics
from carbonsim.errorparam import load_error_model
from carbonsim.instrument import load_instrument


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("coefficients", type=Path, help="the error_model.json of a study")
    parser.add_argument("catalogue", type=Path, help="the catalogue, from the package ddeq")
    parser.add_argument("--jobs", default="2")
    parser.add_argument("--out", type=Path, help="a folder in which to keep the results")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        study, out = Path(scratch, "study.yaml"), options.out or Path(scratch, "out")
        keys = {
            "kind": "catalogue",
            "instrument": "co2m",
            "error_model": {"file": str(options.coefficients.absolute())},
            "catalogue": {"file": str(options.catalogue.absolute()), "smallest": {"emission_mt_yr": 3.5}},
        }
        study.write_text(json.dumps(keys))
        command = [sys.executable, "-m", "carbonsim", "run", str(study), "-o", str(out)]
        wall_s, cpu_s, peak = run_watched([*command, "--jobs", options.jobs])
        sites = json.loads((out / "summary.json").read_text())["sites"]
    co2m, start = load_instrument("co2m"), time.process_time()
    overpass_metrics(co2m.orbit, co2m.swath, load_error_model(options.coefficients))
    one_site_s = time.process_time() - start
    print(f"{sites:,} sites: {wall_s / 60:.2f} minutes (target: 5), {cpu_s / 60:.2f} CPU-minutes")
    print(f"  CPU time a site: {cpu_s / sites / one_site_s:.3f} of that of whole images from one satellite")
    print(f"  largest process: {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
