# OCO-2's sounding 2014101812360378 over Karlsruhe, with the priors of NASA's retrieval, ACOS.
# For the measured spectrum ACOS reports 0.61 ppm of noise and a posterior error of 0.77 ppm.
# See docs/physics/verification.md.
kind: mission
title: One OCO-2 sounding with NASA's priors

instrument: oco2

scenes:
  base:                   # angles, albedos and pressure are the sounding's; the particles are ACOS's priors
    sza: 61.65
    vza: 18.3
    albedo_nir: 0.163
    albedo_swir1: 0.136
    albedo_swir2: 0.053
    surface_pressure: 1008
    xco2: 397
    vcf: 0.5
    aod: 0.057            # 0.025 of sulphate and 0.013 of dust at 755 nm, as at 550 nm
    cod: 0.0125
    wod: 0.0125

retrieval:
  prior: {aod: 0.057, cod: 0.0125, wod: 0.0125}
  besd:
    state: extended
    extended:
      # ACOS retrieves logarithms, with 0.5 for aerosols and 1.8 for clouds: here, times the prior amount.
      # Its heights have 0.2 of the surface pressure, and the water cloud's 0.4.
      fine_aerosol: {optical_depth: 0.0225, height_km: 1.8}
      coarse_aerosol: {optical_depth: 0.0063, height_km: 1.8}
      coarse_share: 0.22
      cirrus: {optical_depth: 0.0225, height_km: 4}
      cirrus_spectrum: 0
      water_cloud: {optical_depth: 0.0225, height_km: 4}
      surface_pressure_hpa: 4
      fluorescence: 0.26
      temperature: {local: [[1, 0]], shapes: 1}   # one offset,
      h2o: {local: [[1, 0]], shapes: 1}           # and one factor
      co2: {common: 0, shapes: 12}                # 14.2 ppm in XCO2, where ACOS has 13.9
