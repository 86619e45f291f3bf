"""Column kernels from the ground and from orbit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure
from carbonsim.reports.common.wording import counted, listed, span

_MEANING = (
    "A column kernel is the share of a change in one layer that reaches the retrieved column; 1 is ideal. "
    "A fit that scales a prior profile has a kernel that averages 1 over that profile. It sees weak lines, "
    "like those of CO, best where they are narrow, which is high up. Saturated lines, like those of CO₂ at "
    "low Sun, answer through their wings, which form near the ground. A fit of the whole profile reads the "
    "height from the lines' shapes, and so comes closer to 1."
)
_PAPERS = (
    "Sussmann and Buchwitz (2005) give CO kernels at 300 hPa of about 0.9 for the Zugspitze FTIR and 1.1 for "
    "SCIAMACHY, at 60° and 70°. Their FTIR fits a whole profile to the strong band at 4.7 µm, which lies "
    "beyond our range. Ours uses the weak band at 2.3 µm, as TCCON does."
)


def fts_answer(
    kernels: xr.Dataset, rows: Sequence[Mapping[str, Any]], gases: Sequence[str], profiles: Sequence[str]
) -> Answer:
    """For the first site, and the satellite."""
    site, satellites = _cases(kernels, "ground")[0], _cases(kernels, "satellite")

    def seen(case: str) -> str:
        own = [row for row in rows if row["case"] == case]
        return listed(
            f"{span(100 * row[f'{gas}_kernel_surface'] for row in own)} % for {GAS_LABELS[gas][0]}"
            for gas in gases
            if any(np.isfinite(row[f"{gas}_kernel_surface"]) for row in own)
        )

    text = f"Of a change in the lowest layer, the spectrometer at {site} sees {seen(site) or 'nothing'}"
    text += "".join(f"; {name} sees {seen(name)}" for name in satellites if seen(name))
    fitted = f"the whole profile of {listed(profiles)}, and " if profiles else ""
    caveat = (
        f"Kernels depend on the fit and on the Sun. On the ground, this study fits {fitted}a scale factor "
        f"for each gas, at {span(kernels['sza'].to_numpy())}° from the zenith."
    )
    if failed := int((~kernels["converged"]).sum()):
        caveat += f" {counted(failed, 'fit')} did not converge, as marked in kernels.nc."
    return Answer(f"{text}.", _figure(kernels, gases, [site]), caveat)


def fts_sections(
    kernels: xr.Dataset, rows: Sequence[Mapping[str, Any]], gases: Sequence[str]
) -> list[Section]:
    sections = [
        Section("Column kernels", [_table(rows, gases), _MEANING, *([_PAPERS] if "xco" in gases else [])])
    ]
    if others := _cases(kernels, "ground")[1:]:
        sections.append(Section("The other sites", [_figure(kernels, gases, others)]))
    return sections


def _cases(kernels: xr.Dataset, platform: str) -> list[str]:
    return list(dict.fromkeys(kernels["case"].values[kernels["platform"].values == platform]))


def _table(rows: Sequence[Mapping[str, Any]], gases: Sequence[str]) -> Grid:
    columns = {"case": "Site or satellite", "sza": "SZA (°)"}
    for gas in gases:
        label, unit = GAS_LABELS[gas]
        columns |= {
            f"{gas}_kernel_surface": f"{label} kernel, lowest layer",
            f"{gas}_kernel_300hpa": f"{label} kernel, 300 hPa",
            f"{gas}_random": f"{label} noise ({unit})",
        }
    cells = [[row[name] for name in columns] for row in rows]
    return Grid(
        list(columns.values()), cells, "Noise errors are for one spectrum, and follow the instrument's SNR."
    )


def _figure(kernels: xr.Dataset, gases: Sequence[str], sites: Sequence[str]) -> Picture:
    cases, on_ground = kernels["case"].values, kernels["platform"].values == "ground"
    colours = dict(zip(dict.fromkeys(kernels["sza"].values), COLOURS, strict=False))
    figure, axes = new_figure(len(sites), len(gases), 3.8, sharey=True, sharex="col")
    for row, site in zip(axes, sites, strict=True):
        for axis, gas in zip(row, gases, strict=True):
            for index in ((cases == site) | ~on_ground).nonzero()[0]:
                one = kernels.isel(scenario=index)
                pressure = one["surface_pressure"] * one["layer_sigma"]
                line = "-" if on_ground[index] else "--"
                axis.plot(one[f"{gas}_kernel"], pressure, line, color=colours[one["sza"].item()])
            axis.axvline(1, color="0.5", linewidth=0.8)
            axis.set(
                title=literal(site), xlabel=f"{GAS_LABELS[gas][0]} column averaging kernel", ylim=(1030, 0)
            )
            axis.tick_params(labelbottom=True)
        row[0].set_ylabel("Pressure (hPa)")
    keys = [Line2D([], [], color=colour, label=f"SZA {sza:g}°") for sza, colour in colours.items()]
    keys.append(Line2D([], [], color="black", label="ground"))
    keys += [
        Line2D([], [], color="black", linestyle="--", label=literal(name)) for name in set(cases[~on_ground])
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=5, frameon=False)
    return Picture.of(
        figure, "The share of a change in each layer that reaches the retrieved column; 1 is ideal."
    )
