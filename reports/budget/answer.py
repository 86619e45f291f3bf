"""The first screen of an error budget."""

import numpy as np
import xarray as xr

from carbonsim.analysis.budget.totals import variance_shares
from carbonsim.reports.budget.chart import judged_rows, overview_chart
from carbonsim.reports.common.page import Answer
from carbonsim.reports.common.style import GAS_LABELS
from carbonsim.reports.common.wording import listed, percent, rounded

_ASSUMED = (
    "The sizes of all errors and their limits are assumed, as set in the study's budget block, and every "
    "verdict holds only for them. Put in your mission's before you quote one. The terms are taken as "
    "independent, and no bias correction is applied."
)
_PAPER_STATE = (
    " The paper's state vector fits no albedo slope or particle size; the extended one does "
    "(retrieval.besd.state)."
)


def budget_answer(budget: xr.Dataset, paper_state: bool) -> Answer:
    """`budget` comes from carbonsim.analysis.budget.totals. `paper_state` is true for BESD/C as published."""
    gases = [budget.sel(gas=gas) for gas in budget["gas"].to_numpy()]
    text = f"With the assumed errors and limits, {'; '.join(map(_errors, gases))}."
    if shares := variance_shares(gases[0]):
        name = GAS_LABELS[gases[0]["gas"].item()][0]
        text += (
            f" The largest term is “{shares[0][0]}”, with {percent(shares[0][1])} of the systematic {name} "
            "variance."
        )
    return Answer(text, overview_chart(gases), _ASSUMED + _PAPER_STATE * paper_state)


def _errors(one: xr.Dataset) -> str:
    """The posterior error stands for the random total, which it holds, unless that fails by itself."""
    gas, unit = GAS_LABELS[one["gas"].item()]
    rows, clauses = judged_rows(one), []
    for name, own, row in rows:
        error, limit = float(own[f"{row}_overall"]), float(own[f"{row}_limit"])
        if error == 0 or (name == "random" and rows[0][0] == "posterior" and not error > limit):
            continue
        if not np.isfinite(error):
            clauses.append(f"an incomplete {name} error")
            continue
        figures = 3 if rounded(error) == rounded(limit) else 2
        against = f" ({'within' if error <= limit else 'over'} its limit of {limit:g})" * bool(limit > 0)
        clauses.append(f"a {name} error of {rounded(error, unit, figures)}{against}")
    return f"{gas} has {listed(clauses) or 'no error'}"
