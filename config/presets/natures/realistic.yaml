# What a real atmosphere and surface add to a scene. Each departure is drawn anew for every sounding.
# A pair of numbers is a range. No size was adjusted to any retrieval's errors.
aerosol:
  size_spread: 0.2
  depth_spread: 0.35
  elevated_share: [0, 0.5]
  elevated_types: [desert, continental_polluted, continental_clean]
  elevated_bottom_km: [2, 6]
  elevated_depth_km: [0.5, 2]
  source: >-
    assumed: a boundary layer 1 to 4 km deep for the default scene, radii that vary by a fifth with humidity
    and age, and transported dust, smoke or background haze in the free troposphere
cirrus:
  radius_um: [12, 60]
  source: "assumed: from cold tropopause cirrus to warm midlatitude cirrus"
water_cloud:
  probability: 0.5
  spread: 1
  top_km: [1, 4]
  source: "assumed: low cloud in half of the soundings, on average 0.8 times the scene's optical depth"
missed_cloud:
  probability: 0.2
  fraction: [0.0005, 0.02]
  top_km: [1, 3]
  source: "assumed: cumulus of 45 to 280 m across in a footprint of 2 km, in one sounding of five"
surface_pressure:
  sigma_hpa: 1.5
  source: "published: 1 to 2 hPa (OCO-2 Level 2 Full Physics ATBD, JPL D-55207)"
temperature:
  sigma_k: 1
  correlation_km: 3
  source: "assumed: the error of a short weather forecast"
humidity:
  sigma: 0.2
  correlation_km: 2
  source: "assumed: the error of a short weather forecast"
gravity:
  known: true
  source: "published: normal gravity on the WGS 84 ellipsoid"
gas_profiles:
  gases:
    co2: {boundary_layer: 0.01, free_air: 0.0025, stratosphere: 0.004, stratosphere_mean: -0.02}
    ch4: {boundary_layer: 0.02, free_air: 0.005, stratosphere: 0.08}
    co: {boundary_layer: 0.3, free_air: 0.15, stratosphere: 0.2}
    n2o: {boundary_layer: 0.002, free_air: 0.001, stratosphere: 0.1}
  boundary_layer_km: [0.5, 2.5]
  tropopause_km: [9, 16]
  correlation_km: 5
  source: >-
    assumed: CO2 varies by 4 ppm in the boundary layer and by 1 ppm above it, and stratospheric air lags the
    rise of 2 ppm a year by 4 years
albedo:
  slope: {nir: [0, 0.4], swir1: [0, 0.2], swir2: [0, 0.5], swir3: [-0.3, 0]}
  structure: 0.02
  structure_nm: 60
  source: >-
    assumed: from flat soil to vegetation, with its red edge and the flanks of the liquid-water bands at 1450,
    1940 and 2500 nm
brdf:
  volumetric: [0.1, 0.6]
  geometric: [0.02, 0.22]
  source: "assumed: from smooth desert to forest"
sun:
  rotation_m_s: 200
  known: true
  source: "modelled: the Earth's orbit, and its rotation within 1.7 hours of noon"
layers:
  count: 48
  source: "assumed: twice the retrieval's"
spherical_beam:
  source: "modelled: a spherical Earth"
polarisation:
  source: "modelled: the phase matrices of air and particles; land does not polarise"
