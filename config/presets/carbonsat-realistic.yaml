# CarbonSat as it would fly: a truth that the retrieval does not know, a filter, a bias correction, and a
# thinned year of soundings with the errors that remain. See docs/guides/realistic.md.
kind: mission
title: CarbonSat with a realistic truth
seed: 0

instrument: carbonsat     # or any other, such as co2m or oco2
spectroscopy: null        # a folder of HITRAN files; null takes fetched lines, or else the built-in ones
keep_spectra: false

truth:
  nature: realistic       # change a part with {extends: realistic, missed_cloud: null}

scenes:
  base: {xco2: 390, xch4: 1694, wod: 0.02, vcf: 0.5}   # what the global fields do not give

radiative_transfer:       # of the retrieval; it is polarised too if the instrument has a polariser
  pseudo_spherical: true
retrieval:
  besd: {state: extended, proxy: false}

bias_correction:
  soundings: 320          # drawn from the l2e block's soundings
  pass_share: 0.7
  attribution_soundings: 12

error_model:
  sza_correction: none    # the bias correction has been made

l2e:
  start: 2008-01-01
  end: 2008-12-31
  thinning: 30            # one scan line in 30,
  day_step: 5             # on one day in 5; counts are scaled back up
  store_errors: true      # so that plain xarray sees errors and kernels, at several times the size
