"""The study behind `carbonsim retrieve`, from its flags and from the study that made the spectra."""

from pathlib import Path
from typing import Any

from carbonsim.config import InputError
from carbonsim.config.loading import load_document
from carbonsim.running import load_study
from carbonsim.simulator.chain import Chain


def study_beside(spectra: Path, out: Path) -> Path | None:
    """The study.yaml that a mission or a converter left with the spectra, unless this run writes it."""
    folder = spectra if spectra.is_dir() else spectra.parent
    folders = [folder, folder.resolve().parent] if folder.resolve().name == "spectra" else [folder]
    found = (place / "study.yaml" for place in folders if place.resolve() != out.resolve())
    return next((path for path in found if path.is_file()), None)


def retrieve_keys(
    spectra: Path, study: str | None, instrument: str | None, spectroscopy: str | None
) -> dict[str, Any]:
    """The keys of a `retrieve` study on these spectra, taken from any study that has a retrieval."""
    keys: dict[str, Any] = {}
    if study is not None:
        changes = {"spectra": str(spectra)} if load_document(study).data.get("kind") == "retrieve" else {}
        other = load_study(study, changes | ({"instrument": instrument} if instrument else {}))
        if not isinstance(other, Chain):
            raise InputError(f"{study} has no retrieval. Give a mission or a retrieve study with --study.")
        keys = other.model_dump(mode="json", include=None if changes else set(Chain.model_fields))
    given = {"instrument": instrument, "spectroscopy": spectroscopy}
    return (
        keys
        | {key: value for key, value in given.items() if value}
        | {"kind": "retrieve", "spectra": str(spectra)}
    )
