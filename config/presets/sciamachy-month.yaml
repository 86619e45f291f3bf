# A month of SCIAMACHY soundings, each simulated and retrieved, as Level 2 files with maps.
# See docs/guides/sciamachy.md.
kind: level2
title: SCIAMACHY in January 2003
seed: 0

instrument: sciamachy
spectroscopy: null        # a folder of HITRAN files; null takes fetched lines, or else the built-in ones
radiative_transfer: {streams: 8}   # off nadir, the default 16 take twice as long

retrieval:
  algorithm: wfm_doas     # or fsi, or imlm
  wfm_doas:               # the form of 2004 is {albedo: table, elevation: nearest, normalisation: o2}
    albedo: retrieved
    elevation: interpolated
    normalisation: surface_pressure   # thin cirrus lowers the retrieved O2 by 5 %, and so raises every gas

footprints:
  start: 2003-01-01
  end: 2003-01-31
  thinning: 19            # one scan line in 19
  max_sza: 75
  # region: {south: -35, north: 37, west: -20, east: 55}

# The true columns, in ppm for xco2 and else ppb. They are assumed, and the priors follow their means.
gases:
  xco2: {mean: 374, hemispheric_difference: 2, amplitude_north: 8, amplitude_south: 2, day_of_maximum: 105}
  xch4: {mean: 1740, hemispheric_difference: 70}
  xco: {mean: 80, hemispheric_difference: 40, amplitude_north: 20, amplitude_south: 15, day_of_maximum: 80}

cell_deg: 5
