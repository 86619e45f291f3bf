"""What a retrieval believes before it sees the spectrum."""

from pydantic import Field, field_validator

from carbonsim.config import Model
from carbonsim.scenes import Scene
from carbonsim.scenes.particles.layer import ParticleLayer
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.scenes.scene import AtmosphereName, within_limits


class Prior(Model):
    """Each key replaces the scene's key of the same name; `null` takes the scene's own value as known."""

    aod: float | None = Field(0.2, ge=0, le=5)
    """Aerosol optical depth at 550 nm."""
    aerosol_type: AerosolType | None = "continental_average"
    """The OPAC mixture."""
    aerosol_bottom_km: float | None = 0.0
    """Bottom of the aerosol layer."""
    aerosol_top_km: float | None = 2.0
    """Top of the aerosol layer."""
    cod: float | None = Field(0.05, ge=0, le=100)
    """Cirrus optical depth."""
    cth: float | None = 10.0
    """Cirrus top height in km."""
    wod: float | None = Field(0.02, ge=0, le=100)
    """Water-cloud optical depth."""
    wth: float | None = 3.0
    """Water-cloud top height in km."""
    particles: dict[str, ParticleLayer] | None = {}
    """More layers of particles, which the retrieval holds fixed. By default it knows of none."""
    atmosphere: AtmosphereName | None = None
    """The AFGL atmosphere. Given one, the scene's temperature and humidity profiles are unknown too."""
    temperature_shift: float | None = Field(0.0, ge=-40, le=40)
    """Added to the temperature, in K."""
    h2o_scale: float | None = Field(1.0, gt=0, le=10)
    """Factor on the water vapour."""
    xco2: float | None = 390.0
    """XCO2 in ppm. Given one, the scene's CO2 profile and enhancement are unknown."""
    xch4: float | None = 1694.0
    """The same for CH4, in ppb."""
    xco: float | None = 100.0
    """The same for CO, in ppb."""
    xn2o: float | None = 310.0
    """The same for N2O, in ppb."""
    surface_pressure_error: float = Field(0.0, ge=-100, le=100)
    """Prior minus true surface pressure, in hPa."""

    _limited = field_validator("*")(within_limits)

    def scene(self, truth: Scene) -> Scene:
        """The scene as the retrieval first believes it to be."""
        changes = {key: value for key, value in self if value is not None}
        changes["surface_pressure"] = truth.surface_pressure + changes.pop("surface_pressure_error")
        unknown = {key[1:] for key in changes if key.startswith("x")}
        changes |= {f"{gas}_enhancement": 0.0 for gas in unknown & {"co2", "ch4"}}
        if self.atmosphere is not None:
            unknown |= {"temperature", "h2o"}
        profiles = {name: profile for name, profile in truth.profiles.items() if name not in unknown}
        return truth.replace(**changes, profiles=profiles)
