"""Gas optical depths and their derivatives, by cubic interpolation in a table of cross sections."""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from carbonsim.config import InputError
from carbonsim.simulator.rt.layers import ABSORBERS, Layers
from carbonsim.simulator.spectroscopy import AbsorptionTable

_TEMPERATURE, _LOG_PRESSURE = len(ABSORBERS), len(ABSORBERS) + 1


class OffTableError(InputError):
    """A layer is too hot, too cold or under too much pressure for the table."""


@dataclass(frozen=True, eq=False)
class GasOptics:
    """Interpolates the cross sections of one window."""

    table: AbsorptionTable

    def subset(self, points: np.ndarray) -> "GasOptics":
        """The same at some of the points, copied so that they lie together in memory."""
        sections = {
            gas: np.take(values, points, axis=-1) for gas, values in self.table.cross_sections.items()
        }
        for values in sections.values():
            values.flags.writeable = False  # like the memory-mapped ones, so that one compiled kernel serves
        table = replace(
            self.table,
            wavenumber=self.table.wavenumber[points],
            solar_irradiance=self.table.solar_irradiance[points],
            cross_sections=sections,
        )
        return GasOptics(table)

    @property
    def rows(self) -> list[int]:
        """The rows of `Amounts.gas` that matter here: this window's absorbers, temperature and pressure."""
        return [*(ABSORBERS.index(gas) for gas in self.table.cross_sections), _TEMPERATURE, _LOG_PRESSURE]

    def optical_depth(self, layers: Layers) -> tuple[np.ndarray, np.ndarray]:
        """The optical depth (layer, point), and its derivatives (row, layer, point) for each of `rows`."""
        amounts = layers.value.gas
        stencils = self.stencils(amounts)
        shape = (amounts.shape[1], self.table.wavenumber.size)
        depth = np.zeros(shape)
        fields = np.zeros((len(self.rows), *shape), np.float32)
        for index, (gas, sections) in enumerate(self.table.cross_sections.items()):
            column = amounts[ABSORBERS.index(gas)]
            # Self-broadening moves absorption from a line's centre to its wings, so it can be negative.
            least = -np.inf if gas == "H2O_self" else 0.0
            _add_gas(sections, column, least, *stencils, depth, fields[index], fields[-2], fields[-1])
        return depth, fields

    def stencils(self, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For pressure and then temperature: each layer's first node, and its (value or slope, 4) weights."""
        pressure, temperature = self.table.pressure_hpa, self.table.temperature_k
        for name, unit, values, nodes in (
            ("temperature", "K", amounts[_TEMPERATURE], temperature),
            ("pressure", "hPa", np.exp(amounts[_LOG_PRESSURE]), pressure),
        ):
            if not nodes[0] <= values.min() <= values.max() <= nodes[-1]:
                raise OffTableError(
                    f"Layer {name}s of {values.min():.4g} to {values.max():.4g} {unit} leave the "
                    f"cross-section table ({nodes[0]:g} to {nodes[-1]:g} {unit}). Correct the scene's {name}."
                )
        return (
            *_stencil(np.log(pressure), amounts[_LOG_PRESSURE]),
            *_stencil(temperature, amounts[_TEMPERATURE]),
        )


@njit(cache=True, nogil=True, error_model="numpy")
def _stencil(nodes: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first = np.zeros(places.size, np.int64)
    weights = np.empty((places.size, 2, 4))
    for layer in range(places.size):
        start = 0
        while start < nodes.size - 4 and nodes[start + 2] < places[layer]:
            start += 1
        first[layer] = start
        for own in range(4):
            value, slope = 1.0, 0.0
            for other in range(4):
                if other != own:
                    span = nodes[start + own] - nodes[start + other]
                    distance = places[layer] - nodes[start + other]
                    value, slope = value * distance / span, (slope * distance + value) / span
            weights[layer, 0, own], weights[layer, 1, own] = value, slope
    return first, weights


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "nsz"})
def _add_gas(
    sections: np.ndarray,
    column: np.ndarray,
    least: float,
    first_p: np.ndarray,
    weights_p: np.ndarray,
    first_t: np.ndarray,
    weights_t: np.ndarray,
    depth: np.ndarray,
    section: np.ndarray,
    by_temperature: np.ndarray,
    by_pressure: np.ndarray,
) -> None:
    """Interpolate one gas into `section`, and add its part to the optical depth and its two derivatives."""
    points = depth.shape[1]
    for layer in range(column.size):
        t, amount = first_t[layer], np.float32(column[layer])
        w0, w1 = np.float32(weights_t[layer, 0, 0]), np.float32(weights_t[layer, 0, 1])
        w2, w3 = np.float32(weights_t[layer, 0, 2]), np.float32(weights_t[layer, 0, 3])
        s0, s1 = np.float32(weights_t[layer, 1, 0]), np.float32(weights_t[layer, 1, 1])
        s2, s3 = np.float32(weights_t[layer, 1, 2]), np.float32(weights_t[layer, 1, 3])
        for node in range(0, 4, 2):  # two pressures a pass, so that the sums make fewer trips through memory
            low, high = sections[first_p[layer] + node], sections[first_p[layer] + node + 1]
            p0, p1 = np.float32(weights_p[layer, 0, node]), np.float32(weights_p[layer, 0, node + 1])
            q0, q1 = np.float32(weights_p[layer, 1, node]), np.float32(weights_p[layer, 1, node + 1])
            for i in range(points):
                a, b, c, d = low[t, i], low[t + 1, i], low[t + 2, i], low[t + 3, i]
                value0, slope0 = w0 * a + w1 * b + w2 * c + w3 * d, s0 * a + s1 * b + s2 * c + s3 * d
                a, b, c, d = high[t, i], high[t + 1, i], high[t + 2, i], high[t + 3, i]
                value1, slope1 = w0 * a + w1 * b + w2 * c + w3 * d, s0 * a + s1 * b + s2 * c + s3 * d
                section[layer, i] += p0 * value0 + p1 * value1
                by_pressure[layer, i] += amount * (q0 * value0 + q1 * value1)
                by_temperature[layer, i] += amount * (p0 * slope0 + p1 * slope1)
        for i in range(points):
            depth[layer, i] += column[layer] * max(section[layer, i], np.float32(least))
