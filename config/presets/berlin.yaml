# Berlin's CO2 emission from each CarbonSat overpass of a year, in nine cases.
# After section 6 of Buchwitz et al. (2013). Values marked "ours" fill gaps in that paper.
kind: emissions
title: Berlin's emission from single overpasses

instrument: carbonsat
other_swaths_km: [500]
example_months: [6, 7, 8]         # the paper's scenarios are summer days

# Without a file, the first run retrieves the carbonsat preset's 360 scenes, and caches them.
error_model:
  file: null                      # or the error_model.json of an earlier study
  floors: {}                      # the smallest retrieved errors; the paper's are {xco2: 0.7, xch4: 4.2}
retrieval:
  besd: {albedo_prior: truth}     # as in the paper

emissions:
  site: {name: Berlin, latitude: 52.5, longitude: 13.4, gas: co2, area_km2: 892, box_deg: 3}
  scenarios:                      # wind directions and stability classes are ours
    S1: {emission_mt_yr: 54.80, wind_speed_m_s: 4.51, wind_from_deg: 270, stability: C}
    S2: {emission_mt_yr: 53.89, wind_speed_m_s: 7.44, wind_from_deg: 225, stability: D}
    S3: {emission_mt_yr: 31.35, wind_speed_m_s: 5.07, wind_from_deg: 90, stability: C}
  cases: [H0_A, H1_A, H1_AB]      # H1 adds aerosol in the plume, AB a biosphere
  retrievals: [full_physics, proxy]
  plume_aod: 0.2                  # per 4 ppm of plume
  biosphere: {uptake_umol_m2_s: 10, hours: 5}  # ours
  fit: {biosphere: false, gradient: false}
  good_percent: 25
  l2e: {start: 2008-01-01, end: 2008-12-31}
