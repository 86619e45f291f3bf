# SCIAMACHY: fits, kernels, precision and bias of WFM-DOAS, FSI and IMLM.
# After Buchwitz et al. (2004), Barkley et al. (2007) and de Laat et al. (2007). See docs/guides/sciamachy.md.
kind: algorithms
title: SCIAMACHY with WFM-DOAS, FSI and IMLM
seed: 0

instrument: sciamachy     # or any other that has the algorithms' windows
spectroscopy: null        # a folder of HITRAN files; null takes fetched lines, or else the built-in ones
algorithms: [wfm_doas, fsi, imlm]

scene:                    # the papers quote their precision for albedo 0.1 and SZA 50
  sza: 50
  albedo_nir: 0.1
  albedo_swir1: 0.1
  albedo_swir2: 0.1
  aod: 0.1
  cod: 0
  wod: 0

retrieval:
  prior: {aod: 0.1}
  wfm_doas: {elevation: nearest, normalisation: o2, albedo: retrieved}   # as published, with albedo: table
  fsi: {max_sza: 75, xco2_range: [340, 400]}
  imlm: {ice_correction: calibrated}
  cloud_mask: {rule: published, threshold: 0.5, max_fraction: 0.2}

sweeps:                   # [] skips one
  albedo: [0.02, 0.03, 0.05, 0.1, 0.2, 0.35, 0.6]
  sza: [0, 20, 35, 50, 60, 70, 75, 80]
  aod: [0, 0.1, 0.2, 0.3, 0.5]
  aerosol_types: [continental_average, desert, maritime, urban]
  cod: [0, 0.01, 0.03, 0.05, 0.1, 0.2]
  cloud_fraction: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7]
  elevation_km: [0, 0.25, 0.45, 0.55, 0.75, 1, 1.45, 1.55, 2, 2.45, 2.55, 3, 4]
  ice_days: [0, 7, 14, 30, 55, 100, 150]
  throughput: [0.03, 0.1, 0.2, 0.5, 1, 2]   # factors on the assumed one

kernel_sza: [20, 50, 70]
noise_draws: {count: 300, dark_count: 500}

# Peak-to-peak ppm at 0 to 5 km and of the column, from table 2 of Barkley et al. (2007). The months are ours.
near_surface:
  mean_ppm: 370
  cycles:
    60-90 N: {amplitudes: [14.7, 15.1, 14.7, 13.3, 11.8, 11.1], column: 9.0}
    30-60 N: {amplitudes: [10.5, 9.3, 8.6, 7.0, 5.8, 5.3], column: 4.6}
    0-30 N: {amplitudes: [4.3, 4.6, 5.1, 5.3, 4.6, 3.7], column: 3.5}
    0-30 S: {amplitudes: [1.7, 1.7, 1.7, 1.6, 1.5, 1.5], column: 1.4, month_of_maximum: 10}
    30-60 S: {amplitudes: [1.9, 1.9, 1.8, 1.9, 2.0, 2.1], column: 1.9, month_of_maximum: 10}
    60-90 S: {amplitudes: [2.2, 2.1, 2.1, 2.1, 2.1, 2.1], column: 1.9, month_of_maximum: 10}
