# CarbonSat with every good 2 km sounding of a year, in daily L2e files.
extends: carbonsat
title: CarbonSat, one year at full resolution

error_model:
  kind: network        # the regression is too coarse for single soundings; see docs/guides/error-model.md
  training: {count: 500}

# Swath, pixel size and orbit belong to the instrument: --set instrument.swath.width_km=500
l2e:
  start: 2008-01-01
  end: 2008-12-31
  thinning: 1          # one scan line in this many
  day_step: 1          # one day in this many
  write: true          # false gives the statistics alone
  keep: good           # 'clear' adds filtered soundings, 'all' cloudy and snowy ones too
  store_errors: false  # open_l2e computes errors and kernels from the stored inputs
  satellites: 1
  # region: {south: 36, north: 60, west: -10, east: 30}
  # regions:
  #   India: {south: 8, north: 30, west: 70, east: 88}
  # fields:
  #   aod: {path: my_aerosol.nc, variable: aod550}
