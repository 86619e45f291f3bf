"""Precision and bias of an algorithm while one thing changes at a time."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field, field_validator

from carbonsim.config import Model
from carbonsim.instrument import Band, Instrument
from carbonsim.instrument.spectral.calibration import SHAPES
from carbonsim.instrument.variants import (
    on_common_footprint,
    with_calibration_errors,
    with_ice_days,
    with_only,
)
from carbonsim.scenes import Scene
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.scenes.scene import with_albedo
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.doas.wfm_table import surface_pressure_hpa

GASES = ("xco2", "xch4", "xco", "xn2o")
WITHOUT_O2 = "by surface pressure"
ONE_ALBEDO = "table for one albedo"
_BROKEN_CLOUD = 0.7
_CLOSURE_SZA = (1.0, 12.0, 45.0, 67.0, 82.0)  # between the default nodes

_MAX_VALUES = 1000
Share = Annotated[float, Field(ge=0, le=1)]
Zenith = Annotated[float, Field(ge=0, le=85)]


class Sweeps(Model):
    """The values that each quantity takes in turn. An empty list skips its sweep."""

    albedo: tuple[Share, ...] = (0.02, 0.03, 0.05, 0.1, 0.2, 0.35, 0.6)
    """Surface albedo, the same in every band."""
    sza: tuple[Zenith, ...] = (0, 20, 35, 50, 60, 70, 75, 80)
    """Solar zenith angle in degrees."""
    aod: tuple[Annotated[float, Field(ge=0, le=5)], ...] = (0, 0.1, 0.2, 0.3, 0.5)
    """Aerosol optical depth at 550 nm. The largest is also tried at every albedo and solar zenith angle."""
    aerosol_types: tuple[AerosolType, ...] = ("continental_average", "desert", "maritime", "urban")
    """The OPAC mixtures of that sweep."""
    cod: tuple[Annotated[float, Field(ge=0, le=100)], ...] = (0, 0.01, 0.03, 0.05, 0.1, 0.2)
    """Cirrus optical depth."""
    cloud_fraction: tuple[Share, ...] = (0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7)
    """Share of the footprint under thick cloud, as one bank and as broken cloud."""
    elevation_km: tuple[Annotated[float, Field(ge=-0.5, le=8)], ...] = (
        0, 0.25, 0.45, 0.55, 0.75, 1, 1.45, 1.55, 2, 2.45, 2.55, 3, 4,
    )  # fmt: skip
    """Surface elevation."""
    ice_days: tuple[Annotated[float, Field(ge=0, le=10_000)], ...] = (0, 7, 14, 30, 55, 100, 150)
    """Days since decontamination, for an instrument with ice."""
    throughput: tuple[Annotated[float, Field(ge=1e-3, le=100)], ...] = (0.03, 0.1, 0.2, 0.5, 1, 2)
    """Factors on the light that reaches the detectors."""

    @field_validator("*")
    @classmethod
    def _in_order(cls, values: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(values) > _MAX_VALUES:
            raise ValueError(f"this is over the limit of {_MAX_VALUES:,} values. Use fewer.")
        return tuple(sorted(set(values)))


class Point(NamedTuple):
    value: float
    chain: Chain
    scene: Scene


@dataclass(frozen=True)
class Curve:
    """One algorithm along one sweep. `variant` tells apart several such curves."""

    sweep: str
    variant: str
    points: Sequence[Point]


def for_algorithm(chain: Chain, algorithm: str) -> Chain:
    """The chain with this algorithm and only the bands that it reads, which keep their integration times."""
    chain = _with_retrieval(chain.as_chain(), algorithm=algorithm)
    bands = getattr(chain.retrieval.build(chain.forward_model()), "bands", chain.instrument.bands)
    instrument = with_only(chain.instrument, bands)
    if len({band.ground_pixels for band in instrument.bands.values()}) == 1:
        instrument = on_common_footprint(instrument)
    return _with_instrument(chain, instrument)


def on_one_footprint(chain: Chain) -> Chain:
    """With every band added up over the ground pixel of the slowest, as soundings along the orbit need."""
    return _with_instrument(chain, on_common_footprint(chain.instrument))


def well_calibrated(chain: Chain, *kept: str) -> Chain:
    """Without ice, and without any calibration error but those named."""
    return _with_instrument(chain, with_calibration_errors(chain.instrument, *kept))


def curves(built: Chain, scene: Scene, sweeps: Sweeps) -> list[Curve]:
    """Every curve of one algorithm. Only those of calibration and ice have the instrument's faults."""
    chain = well_calibrated(built)
    found = [
        Curve("base", "", [Point(0.0, chain, scene)]),
        *_scene_curves(chain, scene, sweeps),
        *_instrument_curves(built, scene, sweeps),
        *_own_curves(chain, scene, sweeps),
    ]
    return [curve for curve in found if curve.points]


def _scene_curves(chain: Chain, scene: Scene, sweeps: Sweeps) -> Iterator[Curve]:
    def along(key: str, start: Scene) -> list[Point]:
        return [Point(value, chain, start.replace(**{key: value})) for value in getattr(sweeps, key)]

    yield Curve("albedo", "", _albedo_points(chain, scene, sweeps))
    yield Curve("sza", "", along("sza", scene))
    for kind in sweeps.aerosol_types if sweeps.aod else ():
        hazy = scene.replace(aerosol_type=kind, aod=sweeps.aod[-1])
        yield Curve("aod", kind, along("aod", hazy))
        yield Curve("hazy_albedo", kind, _albedo_points(chain, hazy, sweeps))
        yield Curve("hazy_sza", kind, along("sza", hazy))
    yield Curve("cod", "", along("cod", scene))
    for variant, patchiness in (("one bank", 0.0), ("broken", _BROKEN_CLOUD)):
        yield Curve(
            "cloud_fraction", variant, along("cloud_fraction", scene.replace(cloud_patchiness=patchiness))
        )
    yield Curve("elevation_km", "", _elevation_points(chain, scene, sweeps))


def _instrument_curves(built: Chain, scene: Scene, sweeps: Sweeps) -> Iterator[Curve]:
    bands, chain = built.instrument.bands.values(), well_calibrated(built)
    faults = {key for band in bands for key in band.calibration.model_dump(exclude_defaults=True)}
    for key in sorted(faults.difference(*SHAPES.values())):
        yield Curve("calibration", key, _albedo_points(well_calibrated(built, key), scene, sweeps))
    dimmed = [_with_instrument(chain, _dimmed(chain.instrument, factor)) for factor in sweeps.throughput]
    yield Curve(
        "throughput", "", [Point(f, c, scene) for f, c in zip(sweeps.throughput, dimmed, strict=True)]
    )
    if any(band.ice for band in bands):
        yield Curve("ice_days", "", _ice_points(chain, scene, sweeps))


def _own_curves(chain: Chain, scene: Scene, sweeps: Sweeps) -> Iterator[Curve]:
    """The other choices of an algorithm's own switches, and WFM-DOAS on the atmosphere of its table."""
    settings = chain.retrieval
    if settings.algorithm == "imlm" and any(band.ice for band in chain.instrument.bands.values()):
        plain = _with_retrieval(chain, imlm=settings.imlm.model_copy(update={"ice_correction": 0.0}))
        yield Curve("ice_days", "uncorrected", _ice_points(plain, scene, sweeps))
    if settings.algorithm == "wfm_doas":
        own, table = settings.wfm_doas, settings.wfm_doas.table
        other = "interpolated" if own.elevation == "nearest" else "nearest"
        switched = _with_retrieval(chain, wfm_doas=own.model_copy(update={"elevation": other}))
        yield Curve("elevation_km", other, _elevation_points(switched, scene, sweeps))
        if own.albedo == "retrieved":
            fixed = _with_retrieval(chain, wfm_doas=own.model_copy(update={"albedo": "table"}))
            yield Curve("albedo", ONE_ALBEDO, _albedo_points(fixed, scene, sweeps))
        if own.normalisation == "o2":
            own = own.model_copy(update={"normalisation": "surface_pressure"})
            points = _albedo_points(_with_retrieval(chain, wfm_doas=own), scene, sweeps)
            yield Curve("albedo", WITHOUT_O2, points)
        angles = [sza for sza in _CLOSURE_SZA if table.sza[0] <= sza <= table.sza[-1]]
        places = itertools.product(angles, table.elevation_km, table.h2o_scale)
        yield Curve("closure", "", [Point(at[0], chain, table.scene(settings.prior, *at)) for at in places])


def _albedo_points(chain: Chain, scene: Scene, sweeps: Sweeps) -> list[Point]:
    return [Point(albedo, chain, with_albedo(scene, albedo)) for albedo in sweeps.albedo]


def _elevation_points(chain: Chain, scene: Scene, sweeps: Sweeps) -> list[Point]:
    return [
        Point(km, chain, scene.replace(surface_pressure=float(surface_pressure_hpa(km, scene.atmosphere))))
        for km in sweeps.elevation_km
    ]


def _ice_points(chain: Chain, scene: Scene, sweeps: Sweeps) -> list[Point]:
    return [
        Point(days, _with_instrument(chain, with_ice_days(chain.instrument, days)), scene)
        for days in sweeps.ice_days
    ]


def _dimmed(instrument: Instrument, factor: float) -> Instrument:
    def dim(band: Band) -> Band:
        if band.noise is not None:
            law = band.noise.model_copy(update={"light_factor": band.noise.light_factor * factor})
            return band.model_copy(update={"noise": law})
        assert band.detector is not None
        detector = band.detector.model_copy(update={"aperture_cm2": band.detector.aperture_cm2 * factor})
        return band.model_copy(update={"detector": detector})

    return instrument.model_copy(update={"bands": {name: dim(b) for name, b in instrument.bands.items()}})


def _with_instrument(chain: Chain, instrument: Instrument) -> Chain:
    return chain.model_copy(update={"instrument": instrument})


def _with_retrieval(chain: Chain, **changes: Any) -> Chain:
    return chain.model_copy(update={"retrieval": chain.retrieval.model_copy(update=changes)})


def run_curve(curve: Curve) -> xr.Dataset:
    """The errors at each point, on noise-free spectra, along `scenario`."""
    parts = []
    for chain, group in itertools.groupby(curve.points, key=lambda point: point.chain):
        points = list(group)
        clean = chain.model_copy(update={"truth": chain.truth.model_copy(update={"noise": False})})
        # Each as the first scene, so that nature draws the same for all points of a curve.
        results = errors_only(chain.retrieve([clean.simulate([point.scene])[0] for point in points]))
        ice = [band.ice.transmission for band in chain.instrument.bands.values() if band.ice]
        values = np.array([point.value for point in points], float)
        labels = {"sweep": curve.sweep, "variant": curve.variant, "ice_transmission": min(ice, default=1.0)}
        parts.append(labelled(results, **labels).assign(value=("scenario", values)))
    return xr.concat(parts, "scenario", data_vars="all")


def errors_only(results: xr.Dataset) -> xr.Dataset:
    """Each gas with its errors, the flags, and the algorithm as a variable."""
    wanted = [gas + part for gas in GASES for part in ("", "_true", "_bias", "_random", "_fit_error")]
    kept = results[[name for name in (*wanted, "converged", "good", "status") if name in results]]
    kept["cloudy"] = ("scenario", results["status"].values == "cloudy")
    return labelled(kept.drop_attrs(deep=False), algorithm=results.attrs["algorithm"])


def labelled(dataset: xr.Dataset, **labels: str | float) -> xr.Dataset:
    """With each label repeated along `scenario`."""
    count = dataset.sizes["scenario"]
    kinds = {name: object if isinstance(label, str) else float for name, label in labels.items()}
    return dataset.assign({name: ("scenario", np.full(count, labels[name], kinds[name])) for name in labels})


def where(dataset: xr.Dataset, **labels: str) -> xr.Dataset:
    """The scenarios that carry these labels."""
    wanted = np.all([dataset[name].values == label for name, label in labels.items()], axis=0)
    return dataset.isel(scenario=wanted)


def gases_in(dataset: xr.Dataset) -> list[str]:
    return [gas for gas in GASES if f"{gas}_true" in dataset and dataset[f"{gas}_true"].notnull().any()]


def percent(dataset: xr.Dataset, gas: str, part: str) -> np.ndarray:
    """The `bias` or `random` error in percent of the truth."""
    return 100 * (dataset[f"{gas}_{part}"] / dataset[f"{gas}_true"]).values
