"""One thin runner for each kind of study."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from carbonsim.studies.base import Study

# The module and class of each kind, imported only when a study needs it.
KINDS = {
    "mission": "mission.MissionStudy",
    "fluorescence": "fluorescence.FluorescenceStudy",
    "retrieve": "retrieve.study.RetrieveStudy",
    "fts": "fts.FtsStudy",
    "algorithms": "algorithms.AlgorithmStudy",
    "level2": "level2.Level2Study",
    "trade": "trade.study.TradeStudy",
    "budget": "budget.BudgetStudy",
    "validation": "validation.study.ValidationStudy",
    "error-model": "stages.error_model.ErrorModelStudy",
    "l2e": "stages.l2e.L2eStudy",
    "emissions": "emissions.EmissionStudy",
    "catalogue": "catalogue.CatalogueStudy",
    "pseudo-observations": "pseudo_observations.PseudoStudy",
}


def study_class(kind: str) -> "type[Study]":
    module, name = KINDS[kind].rsplit(".", 1)
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
