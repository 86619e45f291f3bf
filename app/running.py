"""Loading a study and running it to its report."""

import tempfile
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits

from carbonsim.analysis.comparison import SUMMARY_FORMAT
from carbonsim.config import InputError, content_key, suggestion, write_json, write_text
from carbonsim.config.document import Document, format_yaml
from carbonsim.config.files import file_marks, plain
from carbonsim.config.loading import (
    Overrides,
    apply_overrides,
    load_document,
    parse_overrides,
    resolve_extends,
)
from carbonsim.config.model import validate
from carbonsim.config.spelling import respelt_keys, spelt_as
from carbonsim.execution.cluster import cluster_executor
from carbonsim.execution.context import Context
from carbonsim.execution.executors import Pool, local_executor
from carbonsim.execution.folder import claim_folder
from carbonsim.reports.common.page import drawing_later, render_report
from carbonsim.studies import KINDS, study_class
from carbonsim.studies.base import Study
from carbonsim.version import __version__

StudySource = str | Path | Mapping[str, Any] | Study


def load_study(study: StudySource, overrides: Overrides = ()) -> Study:
    """Read and validate a study, without running it.

    Args:
        study: a preset's name, a YAML file, a mapping of the same keys, or a study.
        overrides: values by dotted key, or texts of the form ``a.b=VALUE``. A part ``*`` of a key is every
            entry there, and ``a.b*=0.5`` multiplies.

    Returns:
        The study, with its keys as attributes and all defaults filled in.
    """
    if isinstance(study, Study):
        document = Document(study.editable_keys(), "study")
    elif isinstance(study, Mapping):
        document = resolve_extends(Document(dict(study), "study"))
    else:
        document = load_document(study)
    changes = respelt_keys(parse_overrides(overrides), ["kind"])
    kind = spelt_as(changes.get("kind", document.data.get("kind", "mission")), KINDS)
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(
            f"{document.place(('kind',))}: kind '{kind}' is not known. {suggestion(str(kind), KINDS)}"
        )
    model = study_class(kind)
    if not changes:
        return validate(model, document)
    # Overrides act on the study with its defaults filled in, unless it needs them to be valid at all.
    try:
        document = Document(validate(model, document).editable_keys(), "--set")
    except InputError:
        return validate(model, apply_overrides(document, changes))
    return validate(model, apply_overrides(document, changes))


def run(
    study: StudySource,
    out: Path | str | None = None,
    overrides: Overrides = (),
    *,
    spectroscopy: Path | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> xr.DataTree:
    """Run a study, and write its report, summary and data to a folder.

    An interrupted run resumes when it is called again.

    Args:
        study: a preset's name, a YAML file, a mapping of the same keys, or a study from `load_study`.
        out: the folder for the results. Without it, no files are kept.
        overrides: changes to the study's keys, as for `load_study`.
        spectroscopy: a folder of line lists and solar tables, or "builtin", in place of the study's.
        jobs: the number of worker processes; by default one for each core. It does not affect the results.
        scheduler: the address of a Dask scheduler, to run on a cluster.
        overwrite: replace the results of another study in `out`.
        progress: show progress bars.

    Returns:
        A tree with one child for each dataset, such as ``result["scenarios"]``, and the numbers of
        `summary.json` in ``result.attrs``.
    """
    changes = parse_overrides(overrides)
    if spectroscopy is not None:
        changes["spectroscopy"] = str(spectroscopy)
    with ExitStack() as stack:
        if scheduler is None:  # first, so that the workers start while the study is read
            executor = stack.enter_context(local_executor(jobs, preload="carbonsim.studies.stages.scenarios"))
        loaded = load_study(study, changes)
        loaded.check()
        resolved = format_yaml(loaded.model_dump(mode="json"))
        fingerprint = content_key(
            __version__, resolved, loaded.data_checksums(), *file_marks(loaded.model_dump())
        )
        stack.enter_context(threadpool_limits(1))  # as in the tasks, so that no sum depends on the cores
        if scheduler is not None:
            executor = stack.enter_context(cluster_executor(scheduler))
        if isinstance(executor, Pool):
            stack.enter_context(drawing_later(executor.chores))
        root = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        folder = stack.enter_context(claim_folder(root.absolute(), fingerprint, overwrite))
        study_path, summary_path, report_path = map(
            folder.path, ("study.yaml", "summary.json", "report.html")
        )
        write_text(study_path, resolved)
        outcome = loaded.run(Context(folder, executor, progress))
        cautions = list(dict.fromkeys([*outcome.cautions, *loaded.cautions(outcome.data)]))
        about = {"title": loaded.title, "kind": loaded.kind, "inputs": outcome.inputs, "warnings": cautions}
        answer = outcome.answer
        assert answer is not None, "every kind of study answers its question"
        about |= {"answer": answer.sentence, "caveat": answer.caveat}
        summary = plain({**outcome.summary, **about, "carbonsim_version": __version__})
        write_json(summary_path, summary | SUMMARY_FORMAT.attributes())
        page = render_report(
            loaded.title, answer, cautions, outcome.sections, outcome.inputs, resolved, __version__
        )
        write_text(report_path, page)
        folder.drop_checkpoints()
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=summary), **outcome.data})
