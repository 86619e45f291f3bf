"""CO2 at 1.6 and 2.0 um. States are named v1 v2 l2 v3 r; constants are assumed (recalled) values."""

from collections.abc import Iterator

from carbonsim.simulator.spectroscopy.builtin.columns import Columns
from carbonsim.simulator.spectroscopy.builtin.linear import (
    Broadening,
    LinearBand,
    State,
    band_lines,
    hot_band,
)

# Keyed by HITRAN isotopologue number: 1 is 12C16O2, 2 is 13C16O2, 3 is 16O12C18O.
STATES = {
    1: {
        "00001": State(0.0, 0.39021889, 1.3334e-7),
        "01101": State(667.380, 0.390639, 1.356e-7, 1, 6.16e-4),
        "10002": State(1285.408, 0.390482, 1.571e-7),
        "02201": State(1335.132, 0.391667, 1.38e-7, 2),
        "10001": State(1388.184, 0.390189, 1.149e-7),
        "20013": State(4853.623, 0.388198, 1.816e-7),
        "20012": State(4977.835, 0.386534, 1.365e-7),
        "20011": State(5099.660, 0.387499, 0.961e-7),
        "21113": State(5475.074, 0.38816, 1.7e-7, 1, 1.2e-3),
        "21112": State(5632.765, 0.38702, 1.38e-7, 1, 1.04e-3),
        "21111": State(5790.58, 0.38740, 1.1e-7, 1, 1.15e-3),
        "30014": State(6075.980, 0.38890, 2.05e-7),
        "22213": State(6103.68, 0.38945, 1.5e-7, 2),
        "30013": State(6227.917, 0.386711, 1.716e-7),
        "22212": State(6288.49, 0.38850, 1.4e-7, 2),
        "30012": State(6347.851, 0.386455, 0.982e-7),
        "22211": State(6474.53, 0.38860, 1.3e-7, 2),
        "30011": State(6503.081, 0.38797, 0.72e-7),
        "31114": State(6688.18, 0.38855, 1.9e-7, 1, 1.5e-3),
        "31113": State(6863.56, 0.38692, 1.55e-7, 1, 1.3e-3),
        "31112": State(7023.67, 0.38665, 1.15e-7, 1, 1.2e-3),
        "40015": State(7283.98, 0.3896, 2.3e-7),
        "40014": State(7460.53, 0.38735, 2.0e-7),
        "32213": State(7505.2, 0.3885, 1.4e-7, 2),
        "40013": State(7593.70, 0.38555, 1.1e-7),
        "32212": State(7694.4, 0.3881, 1.3e-7, 2),
        "40012": State(7734.45, 0.38696, 0.9e-7),
    },
    2: {
        "00001": State(0.0, 0.390237, 1.333e-7),
        "20013": State(4748.06, 0.38885, 1.8e-7),
        "20012": State(4887.385, 0.38685, 1.45e-7),
        "20011": State(4991.35, 0.38670, 0.9e-7),
        "30013": State(6119.62, 0.38754, 1.8e-7),
        "30012": State(6241.97, 0.38585, 1.1e-7),
        "30011": State(6363.62, 0.38703, 0.8e-7),
    },
    3: {
        "00001": State(0.0, 0.368184, 1.187e-7),
        "20013": State(4791.26, 0.36573, 1.5e-7),
        "20012": State(4904.86, 0.36484, 1.1e-7),
        "20011": State(5042.58, 0.36613, 0.9e-7),
    },
}

# Isotopologue, upper state, strength (cm/molecule), Herman-Wallis coefficient.
COLD_BANDS = (
    (1, "20013", 7.2e-21, 5e-4),
    (1, "20012", 3.4e-20, 2e-4),
    (1, "20011", 1.08e-20, 0.0),
    (1, "30014", 4.5e-23, 5e-4),
    (1, "30013", 4.5e-22, 3e-4),
    (1, "30012", 4.5e-22, 2e-4),
    (1, "30011", 5.5e-23, 0.0),
    (2, "20013", 2.7e-23, 0.0),
    (2, "20012", 3e-22, 0.0),
    (2, "20011", 2.1e-22, 0.0),
    (2, "30013", 2.5e-24, 0.0),
    (2, "30012", 6e-24, 0.0),
    (2, "30011", 1.3e-24, 0.0),
    (3, "20013", 4.7e-23, 0.0),
    (3, "20012", 1.1e-22, 0.0),
    (3, "20011", 2.3e-23, 0.0),
)

# Hot bands of 12C16O2 (upper state, lower state), under the cold band whose transition moment they share.
HOT_BANDS = {
    "20013": (("21113", "01101"), ("22213", "02201"), ("30014", "10002")),
    "20012": (("21112", "01101"), ("22212", "02201"), ("30013", "10002"), ("30012", "10001")),
    "20011": (("21111", "01101"), ("22211", "02201"), ("30012", "10002"), ("30011", "10001")),
    "30014": (("31114", "01101"), ("40015", "10002")),
    "30013": (("31113", "01101"), ("32213", "02201"), ("40014", "10002"), ("40013", "10001")),
    "30012": (("31112", "01101"), ("32212", "02201"), ("40013", "10002"), ("40012", "10001")),
}
# A quantum already in nu1 strengthens the band: by 3 or 4 if harmonic, less with Fermi mixing.
STRETCH_ENHANCEMENT = 2.2

BROADENING = Broadening(
    m=(1, 4, 10, 20, 30, 50, 80),
    air=(0.094, 0.087, 0.080, 0.072, 0.069, 0.066, 0.060),
    own=(0.126, 0.117, 0.108, 0.098, 0.089, 0.072, 0.060),
    exponent=(0.70, 0.70, 0.69, 0.71, 0.75, 0.72, 0.65),
    relative_shift=-1.0e-6,
)


def bands() -> Iterator[Columns]:
    """The lines of each band."""
    for isotopologue, name, strength, herman_wallis in COLD_BANDS:
        states = STATES[isotopologue]
        cold = LinearBand(
            states[name], states["00001"], strength, herman_wallis, isotopologue, isotopologue != 3
        )
        yield band_lines(cold, BROADENING)
        for upper, lower in HOT_BANDS.get(name, ()) if isotopologue == 1 else ():
            enhancement = STRETCH_ENHANCEMENT if lower.startswith("1") else 1.0
            yield band_lines(hot_band(cold, states[upper], states[lower], enhancement), BROADENING)
