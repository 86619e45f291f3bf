# The CarbonSat chain on 40 scenes and a few days, in under a minute.
extends: carbonsat
title: CarbonSat quick look

scenes:
  cases: {SAS50: null, SAS75: null, VEG25: null}   # null drops a case
  grid:
    aod: [0.1, 0.2]
    cod: [0.01, 0.1]
    cth: [7, 13]

error_model:
  check_soundings: 40     # and as many for the scatter

l2e:
  thinning: 100
  day_step: 31            # one day a month
