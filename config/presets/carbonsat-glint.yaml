# CarbonSat at nadir over land and in the sun glint over the sea. See docs/guides/glint.md.
# The paper leaves the glint strategy open, so the pointing is assumed. About 350 full retrievals.
extends: carbonsat
title: CarbonSat over land and sea

keep_spectra: false

instrument:
  extends: carbonsat
  swath:
    pointing:
      mode: glint
      glint_offset_deg: 0     # from the Sun's mirror image towards nadir
      glint_max_vza_deg: 60
      turn_s: 60              # between the last land and the first glint

scenes:
  grid:                       # 12 of the carbonsat preset's 45 combinations, for the land's regression
    aod: [0.1, 0.3]
    cod: [0.01, 0.05, 0.1]
    cth: [8, 13]

retrieval:
  besd: {proxy: false}

error_model:                  # of the land
  check_soundings: 40

sea:                          # a network of its own; what soundings do not carry is as in scenes.base
  training_soundings: 100
  scatter_soundings: 30
  check_soundings: 40
  retrieval: {prior.aerosol_type: maritime}

l2e:
  thinning: 50
  day_step: 8
  store_errors: false
