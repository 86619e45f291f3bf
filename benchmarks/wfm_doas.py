"""WFM-DOAS on one core: noisy SCIAMACHY soundings a second, each with four windows, errors and kernels."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits
from timing import timed

from carbonsim.simulator.chain import Chain
from carbonsim.simulator.measurement import measure as simulate
from carbonsim.simulator.retrieval.doas.wfm_doas import WfmDoas
from carbonsim.simulator.sounding import Sounding

SCENES, DRAWS = 100, 100
MUST_PER_S = 5000


def noisy_soundings(algorithm: WfmDoas) -> list[Sounding]:
    """Of many angles, elevations and humidities, so that most need a second fit with other water vapour."""
    rng, soundings = np.random.default_rng(0), []
    for _ in range(SCENES):
        place = rng.uniform(10, 75), rng.uniform(0, 3), 2 ** rng.uniform(-1.3, 2)
        clean = simulate(algorithm.model, algorithm.settings.table.scene(algorithm.prior, *place))
        for _ in range(DRAWS):
            spectra = {band: spectrum.with_noise(rng) for band, spectrum in clean.spectra.items()}
            soundings.append(replace(clean, spectra=spectra))
    return [soundings[index] for index in rng.permutation(len(soundings))]


def measure() -> list[dict]:
    """CPU time from Level 1 spectra to results, with the table already in memory."""
    chain = Chain.model_validate({"instrument": "sciamachy", "spectroscopy": "builtin"})
    algorithm = WfmDoas(chain.forward_model(), chain.retrieval.prior, chain.retrieval.wfm_doas)
    with threadpool_limits(1):
        soundings = noisy_soundings(algorithm)
        results, seconds = timed(lambda: algorithm.batch(soundings), 4)
    error = np.array([result["xco2"] for result in results]) / chain.retrieval.prior.xco2 - 1
    rate = len(soundings) / seconds
    return [
        {
            "work": f"WFM-DOAS, {len(soundings):,} soundings of {len(algorithm.windows)} windows each",
            "peer": f"the target of {MUST_PER_S:,} a second",
            "ours_s": seconds,
            "peer_s": len(soundings) / MUST_PER_S,
            "must": 1,
            "aim": None,
            "ours_accuracy": f"XCO2 within {error.std():.1%} (rms), with noise and the nearest elevation",
            "peer_accuracy": "",
            "note": f"{rate:,.0f} soundings, or {rate * len(algorithm.windows):,.0f} window fits, a second.",
        }
    ]
