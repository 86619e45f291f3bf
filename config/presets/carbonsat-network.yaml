# The CarbonSat study with the network, checked against 1,000 soundings never trained on.
# About 2,500 full retrievals. See docs/guides/error-model.md.
extends: carbonsat
title: CarbonSat with the network error model

keep_spectra: false

error_model:
  kind: network
  training:
    count: 1000           # what soundings do not carry, such as humidity, is as in scenes.base
    mission_share: 0.9    # spread over the mission's soundings; the rest over wider ranges
  check_soundings: 1000   # drawn from the l2e block's soundings; 0 skips the check
  sza_correction: none
