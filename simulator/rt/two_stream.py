"""Two-stream adding with single scattering by the exact phase function, and its adjoint.

Each layer scatters to first order, with forward-scattered diffuse light kept in its stream; adding then gives
all orders between layers and surface. The view is treated as a second beam, by reciprocity. One sweep up
gives the reflectance, and one sweep down its derivative with respect to every layer.
"""

import numpy as np
from numba import njit

from carbonsim.scenes.surface.kernels import Kernels
from carbonsim.simulator.rt.direct import transmittance
from carbonsim.simulator.rt.optics import Optics
from carbonsim.simulator.rt.vector_math import exp_in_range

# Sums are not reordered and every part is inlined. Otherwise a process that has just compiled the kernel
# rounds differently from one that loads it from the cache, and results depend on the workers.
_FAST = {"contract", "nsz", "nnan", "ninf"}
_DIFFUSE_SECANT = 2.0
_OPAQUE = 40.0  # optical paths are cut here, which keeps products of transmittances out of denormal numbers
_THINNEST = 1e-12

# Points are solved a block at a time. Each layer has one row of work space, with its quantities at constant
# offsets, so that the compiler can see that they do not overlap and vectorises the loops over points.
_BLOCK = 64
_TAU, _SCA, _ASY, _PHA = 0, _BLOCK, 2 * _BLOCK, 3 * _BLOCK  # delta-scaled depths; later, their adjoints
_SUN, _VIEW, _DIFFUSE = 4 * _BLOCK, 5 * _BLOCK, 6 * _BLOCK  # transmittances
# Reflection by all below the layer: diffuse to diffuse, Sun to diffuse, diffuse to view, Sun to view.
_DD, _SD, _DV, _SV = 7 * _BLOCK, 8 * _BLOCK, 9 * _BLOCK, 10 * _BLOCK
_ROW = 11 * _BLOCK


def two_stream_reflectance(optics: Optics) -> np.ndarray:
    """The reflectance and its derivative along each direction, shape (1 + direction, point)."""
    geometry = optics.geometry
    phase = optics.scatterers.scattering * optics.phase()
    surface = _surface(optics, optics.kernels)
    surface_tangent = np.zeros((len(optics.kernel_changes), *surface.shape))
    for index, change in enumerate(optics.kernel_changes):
        if change is not None:
            surface_tangent[index] = (_surface(optics, change.kernels) - surface) / change.step
    return _solve(
        optics.gas,
        optics.scatterers.delta_scaled(),
        np.ascontiguousarray(phase),
        optics.particles,
        optics.albedo,
        geometry.beam_secants(len(optics.gas)),
        geometry.sun_cosine,
        geometry.view_cosine,
        np.ascontiguousarray(optics.gas_fields, np.float32),  # so that one compiled kernel serves
        optics.gas_tangent,
        optics.particle_tangent,
        optics.albedo_tangent,
        surface,
        surface_tangent,
    )


def two_stream_emission(optics: Optics) -> np.ndarray:
    """The same for the transmittance of light that the surface emits: only backscatter removes it."""
    extinction, scattering, asymmetry = optics.scatterers.delta_scaled()
    cosine = optics.geometry.view_cosine
    loss = extinction - 0.5 * scattering - 0.75 * cosine * asymmetry
    return transmittance(optics, np.full(len(optics.gas), 1 / cosine), loss)


def _surface(optics: Optics, kernels: Kernels) -> np.ndarray:
    """(scaled or added kernel, 4): diffuse to diffuse, Sun to diffuse, diffuse to view, and Sun to view."""
    sza, vza, raa = optics.geometry.angles
    surface = np.zeros((2, 4))
    for row, kernel in zip(surface, optics.as_seen(kernels), strict=True):
        if kernel is not None:
            row[:] = (
                kernel.white_sky(),
                kernel.black_sky(sza),
                kernel.black_sky(vza),
                kernel.direct(sza, vza, raa)[0],
            )
    return surface


@njit(cache=True, nogil=True, fastmath=_FAST, error_model="numpy")
def _solve(
    gas: np.ndarray,
    spectra: np.ndarray,
    phase: np.ndarray,
    particles: np.ndarray,
    albedo: np.ndarray,
    secants: np.ndarray,
    mu0: float,
    muv: float,
    gas_fields: np.ndarray,
    gas_tangent: np.ndarray,
    particle_tangent: np.ndarray,
    albedo_tangent: np.ndarray,
    surface: np.ndarray,
    surface_tangent: np.ndarray,
) -> np.ndarray:
    layers, points = gas.shape
    kinds, directions = particles.shape[0], len(albedo_tangent)
    result = np.empty((1 + directions, points))
    work = np.zeros((layers + 1, _ROW))  # row 0 is space, above the top layer
    shape = np.zeros((kinds, 4 * _BLOCK))
    adjoint = np.zeros(4 * _BLOCK)
    field = np.zeros(_BLOCK)
    sums = np.zeros((directions, _BLOCK))
    for block in range((points + _BLOCK - 1) // _BLOCK):
        start = np.uint64(block * _BLOCK)
        count = np.uint64(min(_BLOCK, points - block * _BLOCK))
        for kind in range(kinds):
            for part in range(3):
                for i in range(count):
                    shape[kind, np.uint64(part * _BLOCK) + i] = spectra[part, kind, start + i]
            for i in range(count):
                shape[kind, np.uint64(_PHA) + i] = phase[kind, start + i]
        for part in range(4):
            for i in range(count):
                work[layers, np.uint64(_DD + part * _BLOCK) + i] = (
                    albedo[start + i] * surface[0, part] + surface[1, part]
                )
        for layer in range(layers - 1, -1, -1):
            row = work[layer + 1]
            for i in range(4 * _BLOCK):
                row[i] = _THINNEST
            for i in range(count):
                row[i] += gas[layer, start + i] + _THINNEST
            for kind in range(kinds):
                amount = particles[kind, layer]
                if amount != 0.0:
                    for i in range(4 * _BLOCK):
                        row[i] += amount * shape[kind, i]
            _transmit(row, secants[layer], 1 / muv)
            _add_layer(row, work[layer], secants[layer], mu0, muv)
        for i in range(count):
            result[0, start + i] = work[0, np.uint64(_SV) + i]
        if directions == 0:
            continue

        sums.fill(0.0)
        for i in range(4 * _BLOCK):
            adjoint[i] = 1.0 if i >= 3 * _BLOCK else 0.0
        for layer in range(layers):
            row = work[layer + 1]
            _adjoint_layer(row, adjoint, secants[layer], mu0, muv)
            for source in range(gas_fields.shape[0]):
                if not _moves(gas_tangent, source, layer):
                    continue
                for i in range(count):
                    field[i] = row[i] * gas_fields[source, layer, start + i]
                _accumulate(sums, gas_tangent, source, layer, field)
            for kind in range(kinds):
                if particles[kind, layer] == 0.0 and not _moves(particle_tangent, kind, layer):
                    continue
                for i in range(_BLOCK):
                    field[i] = (
                        row[_TAU + i] * shape[kind, _TAU + i] + row[_SCA + i] * shape[kind, _SCA + i]
                    ) + (row[_ASY + i] * shape[kind, _ASY + i] + row[_PHA + i] * shape[kind, _PHA + i])
                _accumulate(sums, particle_tangent, kind, layer, field)
        field.fill(0.0)
        for part in range(4):
            for i in range(_BLOCK):
                field[i] += surface[0, part] * adjoint[part * _BLOCK + i]
            for direction in range(directions):
                scaled, added = surface_tangent[direction, 0, part], surface_tangent[direction, 1, part]
                if scaled != 0.0 or added != 0.0:
                    for i in range(count):
                        change = albedo[start + i] * scaled + added
                        sums[direction, i] += change * adjoint[np.uint64(part * _BLOCK) + i]
        for direction in range(directions):
            for i in range(count):
                by_albedo = albedo_tangent[direction, start + i] * field[i]
                result[1 + direction, start + i] = sums[direction, i] + by_albedo
    return result


@njit(nogil=True, forceinline=True)
def _moves(tangent: np.ndarray, source: int, layer: int) -> bool:
    moves = False
    for direction in range(tangent.shape[0]):
        moves |= tangent[direction, source, layer] != 0.0
    return moves


@njit(nogil=True, fastmath=_FAST, forceinline=True)
def _accumulate(sums: np.ndarray, tangent: np.ndarray, source: int, layer: int, field: np.ndarray) -> None:
    for direction in range(tangent.shape[0]):
        weight = tangent[direction, source, layer]
        if weight != 0.0:
            for i in range(_BLOCK):
                sums[direction, i] += weight * field[i]


@njit(nogil=True, fastmath=_FAST, forceinline=True)
def _diffuse_loss(row: np.ndarray, i: int) -> float:
    """Absorption plus backscatter: the optical depth that takes light out of a diffuse stream."""
    return row[_TAU + i] - 0.5 * row[_SCA + i] - 0.375 * row[_ASY + i]


@njit(nogil=True, fastmath=_FAST, error_model="numpy", forceinline=True)
def _transmit(row: np.ndarray, m0: float, mv: float) -> None:
    for i in range(_BLOCK):
        row[_SUN + i] = exp_in_range(-min(m0 * row[_TAU + i], _OPAQUE))
        row[_VIEW + i] = exp_in_range(-min(mv * row[_TAU + i], _OPAQUE))
        row[_DIFFUSE + i] = exp_in_range(-min(_DIFFUSE_SECANT * _diffuse_loss(row, i), _OPAQUE))


@njit(nogil=True, fastmath=_FAST, error_model="numpy", forceinline=True)
def _layer(row: np.ndarray, i: int, m0: float, mu0: float, muv: float) -> tuple:
    """What one layer scatters, the inverse optical paths, and the mean transmittances (1 - e^-x) / x."""
    tau, sca, asy = row[_TAU + i], row[_SCA + i], row[_ASY + i]
    e0, ev, t = row[_SUN + i], row[_VIEW + i], row[_DIFFUSE + i]
    w0, mv = 1 / mu0, 1 / muv
    diffuse_path = _DIFFUSE_SECANT * _diffuse_loss(row, i)
    x0, xv, xd, xs = m0 * tau + diffuse_path, mv * tau + diffuse_path, 2 * diffuse_path, (m0 + mv) * tau
    inverse = 1 / ((x0 * xv) * (xd * xs))  # one division serves all four
    i0, iv, id_, is_ = (
        inverse * xv * (xd * xs),
        inverse * x0 * (xd * xs),
        inverse * (x0 * xv) * xs,
        inverse * (x0 * xv) * xd,
    )
    sources = (
        0.5 * w0 * sca - 0.75 * asy,  # Sun to the upward stream
        0.5 * w0 * sca + 0.75 * asy,  # Sun to the downward stream
        0.5 * mv * sca - 0.75 * asy,  # the same for the view
        0.5 * mv * sca + 0.75 * asy,
        _DIFFUSE_SECANT * (0.5 * sca - 0.375 * asy),  # from one stream to the other
        0.25 * w0 * mv * row[_PHA + i],  # Sun to view
    )
    means = ((1 - e0 * t) * i0, (1 - ev * t) * iv, (1 - t * t) * id_, (1 - e0 * ev) * is_)
    return sources, (i0, iv, id_, is_), means


@njit(nogil=True, fastmath=_FAST, error_model="numpy", forceinline=True)
def _add_layer(row: np.ndarray, above: np.ndarray, m0: float, mu0: float, muv: float) -> None:
    """Put a layer on what lies below it, and hand the reflection of both to the row above."""
    for i in range(_BLOCK):
        (up0, down0, upv, downv, back, single), _, (f0, fv, fd, fs) = _layer(row, i, m0, mu0, muv)
        e0, ev, t = row[_SUN + i], row[_VIEW + i], row[_DIFFUSE + i]
        dd, sd, dv, sv = row[_DD + i], row[_SD + i], row[_DV + i], row[_SV + i]
        r, t0, tv = back * fd, 0.5 * down0 * (e0 + t), 0.5 * downv * (ev + t)
        q = 1 / (1 - r * dd)
        sun_down, view_down = (t0 + r * e0 * sd) * q, (tv + r * ev * dv) * q
        sun_up, view_up = e0 * sd + dd * sun_down, ev * dv + dd * view_down
        above[_DD + i] = r + t * t * dd * q
        above[_SD + i] = up0 * f0 + t * sun_up
        above[_DV + i] = upv * fv + t * view_up
        above[_SV + i] = single * fs + ev * (e0 * sv + sun_down * dv) + sun_up * tv


@njit(nogil=True, fastmath=_FAST, error_model="numpy", forceinline=True)
def _adjoint_layer(row: np.ndarray, adjoint: np.ndarray, m0: float, mu0: float, muv: float) -> None:
    """`_add_layer` in reverse: `a_x` is the derivative of the reflectance with respect to x.

    `adjoint` comes in for the reflections above the layer and goes out for those below it.
    """
    w0, mv = 1 / mu0, 1 / muv
    for i in range(_BLOCK):
        (up0, down0, upv, downv, back, single), (i0, iv, id_, is_), (f0, fv, fd, fs) = _layer(
            row, i, m0, mu0, muv
        )
        e0, ev, t = row[_SUN + i], row[_VIEW + i], row[_DIFFUSE + i]
        dd, sd, dv, sv = row[_DD + i], row[_SD + i], row[_DV + i], row[_SV + i]
        r, t0, tv = back * fd, 0.5 * down0 * (e0 + t), 0.5 * downv * (ev + t)
        q = 1 / (1 - r * dd)
        sun_down, view_down = (t0 + r * e0 * sd) * q, (tv + r * ev * dv) * q
        sun_up, view_up = e0 * sd + dd * sun_down, ev * dv + dd * view_down

        a_dd, a_sd = adjoint[i], adjoint[_BLOCK + i]
        a_dv, a_sv = adjoint[2 * _BLOCK + i], adjoint[3 * _BLOCK + i]
        a_sun_up, a_view_up = a_sv * tv + a_sd * t, a_dv * t
        a_sun_down, a_view_down = a_sv * ev * dv + a_sun_up * dd, a_view_up * dd
        a_t0, a_view_source = a_sun_down * q, a_view_down * q
        a_tv = a_view_source + a_sv * sun_up
        a_bounces = (a_sun_down * sun_down + a_view_down * view_down + a_dd * t * t * dd * q) * q
        a_r = a_dd + a_t0 * e0 * sd + a_view_source * ev * dv + a_bounces * dd
        a_e0_sd, a_ev_dv = a_sun_up + a_t0 * r, a_view_up + a_view_source * r + a_sv * sun_down
        adjoint[i] = a_sun_up * sun_down + a_view_up * view_down + a_dd * t * t * q + a_bounces * r
        adjoint[_BLOCK + i] = a_e0_sd * e0
        adjoint[2 * _BLOCK + i] = a_ev_dv * ev
        adjoint[3 * _BLOCK + i] = a_sv * e0 * ev

        a_e0 = a_e0_sd * sd + a_sv * ev * sv + 0.5 * a_t0 * down0
        a_ev = a_ev_dv * dv + a_sv * e0 * sv + 0.5 * a_tv * downv
        a_t = a_sd * sun_up + a_dv * view_up + 2 * a_dd * t * dd * q + 0.5 * (a_t0 * down0 + a_tv * downv)
        a_x0, a_xv = a_sd * up0 * (e0 * t - f0) * i0, a_dv * upv * (ev * t - fv) * iv
        a_xd, a_xs = a_r * back * (t * t - fd) * id_, a_sv * single * (e0 * ev - fs) * is_
        a_loss = _DIFFUSE_SECANT * (a_x0 + a_xv + 2 * a_xd - a_t * t)
        a_up0, a_down0 = a_sd * f0, 0.5 * a_t0 * (e0 + t)
        a_upv, a_downv = a_dv * fv, 0.5 * a_tv * (ev + t)
        a_back = _DIFFUSE_SECANT * a_r * fd
        row[_TAU + i] = a_loss + m0 * (a_x0 + a_xs - a_e0 * e0) + mv * (a_xv + a_xs - a_ev * ev)
        row[_SCA + i] = 0.5 * (a_back - a_loss + w0 * (a_up0 + a_down0) + mv * (a_upv + a_downv))
        row[_ASY + i] = 0.75 * (a_down0 - a_up0 + a_downv - a_upv) - 0.375 * (a_back + a_loss)
        row[_PHA + i] = 0.25 * w0 * mv * a_sv * fs
