"""A polarisation measurement device (PMD): a fast broad-band channel that resolves clouds in a footprint."""

from pydantic import Field

from carbonsim.config import Model


class Pmd(Model):
    """An ultraviolet photometer that is read out several times across each ground pixel."""

    wavelength_nm: float = Field(350.0, ge=320, le=500)
    """Centre of its band."""
    subpixel_km: float = Field(7.5, ge=0.1)
    """Ground scanned across the track in one read-out."""
    noise: float = Field(0.01, ge=0, le=1)
    """Relative noise of one read-out, one sigma."""

    def subpixels(self, across_km: float) -> int:
        """The number of read-outs in a ground pixel of this width."""
        return max(round(across_km / self.subpixel_km), 1)
