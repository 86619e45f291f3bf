"""One scene, as a user describes it."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from carbonsim.config import Model, key_error
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.scenes.particles.kinds import AEROSOL_FACTOR_RANGE, ICE_RADIUS_RANGE_UM, ICE_RADIUS_UM, sized
from carbonsim.scenes.particles.layer import ParticleLayer, Slab
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.scenes.regions import REFERENCE_NM, REGIONS, Region
from carbonsim.scenes.surface import uniform
from carbonsim.scenes.surface.albedo import AlbedoSpectrum
from carbonsim.scenes.surface.kernels import Lambertian, RossLi
from carbonsim.scenes.surface.reflection import Surface

AtmosphereName = Literal[
    "us_standard",
    "tropical",
    "midlatitude_summer",
    "midlatitude_winter",
    "subarctic_summer",
    "subarctic_winter",
]
ProfileName = Literal["temperature", "h2o", "co2", "ch4", "co", "n2o"]
STRUCTURED_KEYS = ("albedo_spectrum", "particles", "profiles")
"""The keys of a scene that hold more than one number or word."""
_SHORTHAND_LAYERS = ("aerosol", "cirrus", "water_cloud")
_DARKEST = 1e-9
_GLINT_DEG = 20.0


class Profile(Model):
    """A quantity against pressure: linear in log pressure between the levels, and constant beyond them."""

    pressure_hpa: tuple[float, ...] = Field(min_length=1, max_length=1000)
    """The levels, in either order."""
    values: tuple[float, ...]
    """K for temperature; dry-air ppm for H2O and CO2; ppb for CH4, CO and N2O."""

    @model_validator(mode="after")
    def _is_a_profile(self) -> Self:
        if len(self.values) != len(self.pressure_hpa):
            raise key_error("values", "it needs one value for each pressure. Match the two lists.")
        if min(self.pressure_hpa) <= 0 or max(self.pressure_hpa) > 1200:
            raise key_error("pressure_hpa", "pressures lie above 0 and up to 1200. Give hPa, not Pa.")
        if len(set(self.pressure_hpa)) < len(self.pressure_hpa):
            raise key_error("pressure_hpa", "a pressure appears twice. Keep one.")
        if min(self.values) < 0:
            raise key_error("values", "a value is negative. Leave out missing levels, and give kelvin.")
        return self


_PERCENT = "Give a fraction, not percent."
_METRES = "Give km, not metres."
# Limits, and the likeliest slip behind a value outside them.
LIMITS = {
    "albedo_nir": (0, 1, _PERCENT),
    "albedo_swir1": (0, 1, _PERCENT),
    "albedo_swir2": (0, 1, _PERCENT),
    "albedo_swir3": (0, 1, _PERCENT),
    "aerosol_bottom_km": (0, 30, _METRES),
    "aerosol_top_km": (0.1, 30, _METRES),
    "aerosol_size_factor": (*AEROSOL_FACTOR_RANGE, "Give a factor on the radii, not a radius."),
    "cirrus_radius_um": (*ICE_RADIUS_RANGE_UM, "Give a radius in micrometres, not a diameter."),
    "cth": (1, 25, _METRES),
    "wth": (0.5, 15, _METRES),
    "ocean_albedo": (0, 1, _PERCENT),
    "wind_m_s": (0, uniform.MOST_WIND_M_S, "Give m/s."),
    "cloud_fraction": (0, 1, _PERCENT),
    "cloud_top_km": (0.1, 10, _METRES),
    "cloud_albedo": (0, 1, _PERCENT),
    "water_share": (0, 1, _PERCENT),
    "urban_share": (0, 1, _PERCENT),
    "enhancement_top_km": (0.1, 30, _METRES),
    "surface_pressure": (300, 1100, "Give hPa."),
    "xco2": (50, 5000, "Give ppm."),
    "xch4": (100, 20000, "Give ppb."),
    "xco": (1, 20000, "Give ppb."),
    "xn2o": (10, 5000, "Give ppb."),
}
# The same for the largest value of a profile.
_PROFILE_LIMITS = {
    "temperature": (160, 400, "Give kelvin."),
    "h2o": (1, 1e5, "Give ppm."),
    **{gas: LIMITS[f"x{gas}"] for gas in ("co2", "ch4", "co", "n2o")},
}


def within_limits(value: Any, info: ValidationInfo) -> Any:
    """A field validator for any key of `LIMITS`."""
    if value is not None and info.field_name in LIMITS:
        low, high, hint = LIMITS[info.field_name]
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}. {hint}")
    return value


class Scene(Model):
    """Geometry, surface and atmosphere of one sounding. Heights are above the surface."""

    case: str = Field("", max_length=100)
    """A label that groups scenes in reports."""
    sza: float = Field(50.0, ge=0, le=180)
    """Solar zenith angle in degrees. A scene at 88 or more is flagged as night and not retrieved."""
    vza: float = Field(0.0, ge=0, le=80)
    """Viewing zenith angle in degrees."""
    raa: float = Field(90.0, ge=-360, le=360)
    """Relative azimuth in degrees; 0 is forward scattering."""
    surface: Literal["auto", "lambertian", "land", "ocean"] = "auto"
    """How the surface reflects. `land` has the MODIS kernels, and `ocean` has sun glint. `auto` is `ocean`
    where `water_share` is over a half and the view is within 20 degrees of the Sun's mirror image, and
    otherwise `lambertian`."""
    albedo_nir: float = 0.2
    """Albedo for bands centred below 1000 nm. For `land` it is the white-sky albedo."""
    albedo_swir1: float = 0.1
    """The same from 1000 to 1800 nm."""
    albedo_swir2: float = 0.05
    """The same from 1800 to 2200 nm."""
    albedo_swir3: float | None = None
    """The same above 2200 nm. Without it, `albedo_swir2`."""
    albedo_spectrum: AlbedoSpectrum | None = None
    """Albedo against wavelength. It replaces the four albedos above."""
    albedo_slope: float = Field(0.0, ge=-1, le=1)
    """Change of the albedo's logarithm per 100 nm from 760, 1630, 2010 or 2330 nm, by spectral region."""
    brdf_volumetric: float = Field(uniform.VOLUMETRIC, ge=0, le=uniform.MOST_VOLUMETRIC)
    """For `land`, the weight of the Ross-Thick kernel over the isotropic weight."""
    brdf_geometric: float = Field(uniform.GEOMETRIC, ge=0, le=uniform.MOST_GEOMETRIC)
    """For `land`, the weight of the Li-Sparse kernel over the isotropic weight."""
    wind_m_s: float = 7.0
    """For `ocean`, the wind speed in m/s."""
    ocean_albedo: float = 0.001
    """For `ocean`, the Lambertian albedo of whitecaps and the water itself. It replaces all albedos above."""
    vcf: float = Field(0.0, ge=0, le=20)
    """Vegetation chlorophyll fluorescence at 755 nm, in mW m-2 nm-1 sr-1."""
    aod: float = Field(0.2, ge=0, le=5)
    """Aerosol optical depth at 550 nm."""
    aerosol_type: AerosolType = "continental_average"
    """The OPAC mixture."""
    aerosol_size_factor: float = 1.0
    """Factor on the radii of all its particles. It lies between 0.5 and 2."""
    aerosol_bottom_km: float = 0.0
    """Bottom of the aerosol layer in km."""
    aerosol_top_km: float = 2.0
    """Top of the aerosol layer in km."""
    cod: float = Field(0.05, ge=0, le=100)
    """Cirrus optical depth at 760 nm."""
    cth: float = 10.0
    """Cirrus top height in km. The cloud is 1 km deep, with soft edges."""
    cirrus_radius_um: float = ICE_RADIUS_UM
    """Effective radius of the ice crystals in micrometres. It lies between 10 and 70."""
    wod: float = Field(0.02, ge=0, le=100)
    """Water-cloud optical depth at 760 nm."""
    wth: float = 3.0
    """Water-cloud top height in km. The cloud is 0.5 km deep, with soft edges."""
    particles: dict[str, ParticleLayer] = Field({}, max_length=20)
    """More layers of aerosol or cloud, by name, beside the three above."""
    cloud_fraction: float = 0.0
    """Share of the footprint under thick cloud, which reflects like an opaque Lambertian surface."""
    cloud_top_km: float = 3.0
    """Height of that cloud's top in km."""
    cloud_albedo: float = 0.8
    """Its albedo below 1000 nm. It has 0.7 of this up to 1800 nm, and 0.45 beyond."""
    cloud_patchiness: float = Field(0.0, ge=0, le=1)
    """How broken that cloud is: at 0 one bank, at 1 spread evenly over the sub-pixels of a PMD."""
    water_share: float = 0.0
    """Share of the footprint that is sea. It chooses the aerosol that FSI assumes, and an `auto` surface."""
    urban_share: float = 0.0
    """Share of the footprint that is built up. It only chooses the aerosol that FSI assumes."""
    atmosphere: AtmosphereName = "us_standard"
    """The AFGL atmosphere that gives temperature, humidity and the shapes of the gas profiles."""
    latitude: float | None = Field(None, ge=-90, le=90)
    """Latitude in degrees, which sets gravity. Without it, gravity is the standard 9.80665 m s-2."""
    surface_pressure: float = 1013.0
    """Surface pressure in hPa. The atmosphere is cut off there."""
    temperature_shift: float = Field(0.0, ge=-40, le=40)
    """Added to the temperature at every level, in K."""
    h2o_scale: float = Field(1.0, ge=0, le=10)
    """Factor on the water vapour at every level."""
    xco2: float = 390.0
    """Column-averaged dry-air mole fraction of CO2 in ppm, before any enhancement."""
    xch4: float = 1694.0
    """The same for CH4, in ppb."""
    xco: float = 100.0
    """The same for CO, in ppb."""
    xn2o: float = 310.0
    """The same for N2O, in ppb."""
    co2_enhancement: float = Field(0.0, ge=-200, le=2000)
    """CO2 in ppm, added to the air below `enhancement_top_km`."""
    ch4_enhancement: float = Field(0.0, ge=-1000, le=50000)
    """The same for CH4, in ppb."""
    enhancement_top_km: float = 2.0
    """Top of the enhanced air in km."""
    profiles: dict[ProfileName, Profile] = {}
    """Profiles that replace the atmosphere's. A gas given here ignores its column average above."""

    VERSION_1 = {"surface": "lambertian"}
    _limited = field_validator(*LIMITS)(within_limits)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.aerosol_top_km <= self.aerosol_bottom_km:
            raise key_error("aerosol_top_km", "it must lie above aerosol_bottom_km. Raise it.")
        for name in self.particles.keys() & _SHORTHAND_LAYERS:
            raise key_error(f"particles.{name}", "aod, cod and wod make the layers of this name. Rename it.")
        for name, profile in self.profiles.items():
            low, high, hint = _PROFILE_LIMITS[name]
            if not low <= max(profile.values) <= high:
                raise key_error(
                    f"profiles.{name}.values", f"the largest is outside {low:g} to {high:g}. {hint}"
                )
        return self

    def surface_kind(self) -> Literal["lambertian", "land", "ocean"]:
        """`surface`, with `auto` decided."""
        if self.surface != "auto":
            return self.surface
        if self.water_share <= 0.5:
            return "lambertian"
        sza, vza, raa = map(math.radians, (self.sza, self.vza, self.raa))
        glint_cosine = math.cos(sza) * math.cos(vza) + math.sin(sza) * math.sin(vza) * math.cos(raa)
        return "ocean" if glint_cosine > math.cos(math.radians(_GLINT_DEG)) + 1e-12 else "lambertian"

    def albedo(self, region: Region) -> float:
        """The albedo of a spectral region, at its reference wavelength."""
        if self.surface_kind() == "ocean":
            return self.ocean_albedo
        if self.albedo_spectrum is not None:
            return float(np.interp(REFERENCE_NM[region], *self.albedo_spectrum.ascending()))
        value = getattr(self, f"albedo_{region}")
        return self.albedo_swir2 if value is None else value

    def build_surface(self) -> Surface:
        """The scene's surface, as `stokes_reflectance` takes it."""
        levels, shapes = {region: self.albedo(region) for region in REGIONS}, {}
        kind = self.surface_kind()
        if kind == "ocean":
            return Surface(levels, wind_m_s=self.wind_m_s)
        if self.albedo_spectrum is not None:
            wavelength_nm, values = self.albedo_spectrum.ascending()
            levels = {region: max(level, _DARKEST) for region, level in levels.items()}
            shapes = {region: (wavelength_nm, values / level) for region, level in levels.items()}
        kernel = RossLi(self.brdf_volumetric, self.brdf_geometric) if kind == "land" else Lambertian()
        return Surface(levels, shapes, dict.fromkeys(REGIONS, self.albedo_slope), kernel=kernel)

    def slabs(self) -> dict[str, Slab]:
        """All layers of particles by name, the three of the shorthand keys first."""
        aerosol = sized(self.aerosol_type, self.aerosol_size_factor)
        ice = sized("ice", self.cirrus_radius_um / ICE_RADIUS_UM)
        shorthand = (
            Slab(aerosol, self.aod, 550, self.aerosol_bottom_km, self.aerosol_top_km, 0.2),
            Slab(ice, self.cod, 760, self.cth - 1, self.cth, 0.5),
            Slab("water", self.wod, 760, self.wth - 0.5, self.wth, 0.3),
        )
        more = {name: layer.slab() for name, layer in self.particles.items()}
        return dict(zip(_SHORTHAND_LAYERS, shorthand, strict=True)) | more

    def replace(self, **changes: Any) -> "Scene":
        """A validated copy, with the keys in `changes` set to new values."""
        return validate_scene({**dict(self), **changes}, "scene")


def validate_scene(values: dict[str, Any], source: str) -> Scene:
    """A scene, or an InputError that names `source` and the bad key."""
    return validate(Scene, Document(values, source))


def with_own_albedos(scene: Scene, **albedos: float) -> Scene:
    """A copy that reflects by its four albedo keys, which a sea or an `albedo_spectrum` would replace."""
    sea = scene.surface == "ocean" or (scene.surface == "auto" and scene.water_share > 0.5)
    return scene.replace(albedo_spectrum=None, surface="lambertian" if sea else scene.surface, **albedos)


def with_albedo(scene: Scene, albedo: float) -> Scene:
    """A copy with one albedo in every band."""
    return with_own_albedos(scene, **{f"albedo_{region}": albedo for region in REGIONS})
