# An error model of SCIAMACHY with WFM-DOAS, and a month of L2e soundings from it.
# See docs/guides/sciamachy.md.
kind: mission
title: SCIAMACHY error model and L2e soundings
seed: 0

instrument:               # channels 4 and 6 added up over channel 8's footprint, so that all gases share one
  extends: sciamachy
  swath: {pixel_across_km: 120}
  bands:
    channel4: {detector: {integration_s: 0.5, readouts: 2}}
    channel6: {detector: {integration_s: 0.5, readouts: 2}}
    channel8_ch4: {ground_pixels: 1}
    channel8_co: {ground_pixels: 1}

retrieval:
  algorithm: wfm_doas
  wfm_doas:
    elevation: interpolated           # no smooth model can follow the steps of 'nearest'
    normalisation: surface_pressure   # thin cirrus lowers the retrieved O2, and so raises every gas

keep_spectra: false
scenes:
  base: {wod: 0}
  cases:
    SAS25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG25: {sza: 25, albedo_nir: 0.3, albedo_swir1: 0.15, albedo_swir2: 0.06}
    DES50: {sza: 50, albedo_nir: 0.45, albedo_swir1: 0.6, albedo_swir2: 0.55}
    VEG50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05}
    SAS70: {sza: 70, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
  grid:
    aod: [0.05, 0.15, 0.3]
    cod: [0.01, 0.05]
    cth: [8, 13]

error_model:
  kind: network           # the regression lacks the elevation, the viewing angle and the albedo at 2.3 µm
  network: {units: 10, members: 2}
  training: {count: 800, vza: [0, 36]}
  check_soundings: 200
  sza_correction: none

l2e:
  start: 2003-07-01
  end: 2003-07-31
  filters: {max_sza: 75}
  overpass: {south: 15, north: 35, west: 0, east: 25}
