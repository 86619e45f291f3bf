# CarbonSat, CO2M and OCO-2 side by side, on the same scenes and with the same retrieval.
kind: trade
title: Three instruments side by side
method: linear            # or full: retrievals, with any algorithm
verify: 3                 # check all three against full retrievals

instruments: [carbonsat, co2m, oco2]   # presets, your own files, or {extends: co2m, name: mine, ...}

requirements:             # over the good scenes; docs/guides/trade-studies.md lists the metrics
  xco2_posterior: {max: 0.7}  # ppm; or in percent, such as 0.2 %
  xco2_bias_rms: {max: 0.5}   # ppm

emissions: {}             # also judge them on a year of passes over Berlin; null leaves that out

scenes:
  base: {aod: 0.17, cod: 0.04, cth: 9.5}   # a little off the prior of 0.2, 0.05 and 10 km, so there is a bias
  cases:                  # desert, sand and soil, vegetation, water, as in the carbonsat preset
    DES00: {sza: 0, albedo_nir: 0.45, albedo_swir1: 0.6, albedo_swir2: 0.55}
    SAS25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    SAS50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    WAT50: {sza: 50, albedo_nir: 0.03, albedo_swir1: 0.03, albedo_swir2: 0.03}
    SAS75: {sza: 75, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG75: {sza: 75, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}

retrieval:
  besd: {albedo_prior: truth, proxy: false}
