# The CarbonSat study: 360 retrievals, their error model, and a thinned year of soundings.
# After Buchwitz et al. (2013). Values marked "ours" fill gaps in that paper.
# Every key, with its default and unit, is listed in docs/reference/yaml-reference.md.
kind: mission
title: CarbonSat error study
seed: 0

instrument: carbonsat     # or your own file, or {extends: carbonsat, bands: {nir: {fwhm_nm: 0.2}}}
spectroscopy: null        # a folder of HITRAN files; null takes fetched lines, or else the built-in ones

truth:
  solver: fast            # or reference: discrete ordinates at every point
  noise: false            # so that retrieved minus true is the systematic error

scenes:
  base:
    xco2: 390             # ppm
    xch4: 1694            # ppb
    aerosol_type: continental_average
    wod: 0.02             # a thin water cloud, the same as its prior (ours)
  cases:                  # desert, sand and soil, vegetation, water; the DES and SAS albedos and VCF are ours
    DES00: {sza: 0, albedo_nir: 0.45, albedo_swir1: 0.6, albedo_swir2: 0.55}
    SAS25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    SAS50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    WAT50: {sza: 50, albedo_nir: 0.03, albedo_swir1: 0.03, albedo_swir2: 0.03}
    SAS75: {sza: 75, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG75: {sza: 75, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
  grid:                   # 45 combinations for each case (ours)
    aod: [0.1, 0.2, 0.3]  # at 550 nm
    cod: [0.01, 0.03, 0.05, 0.1, 0.2]
    cth: [7, 10, 13]      # km

retrieval:
  algorithm: besd
  prior: {aod: 0.2, cod: 0.05, cth: 10, wod: 0.02}   # the gases follow scenes.base, unless set here
  besd:
    albedo_prior: truth           # as in the paper; 'continuum' estimates it from the spectrum
    layer_boundaries: [0.5, 0.2]  # of surface pressure (ours)
    max_optical_depth: 0.3        # good if retrieved AOD(NIR) + COD is below this
    uncertainty:                  # the others are those of the paper's table 2
      surface_pressure: 0.001     # relative (ours)

error_model:
  kind: auto              # the paper's regression for CarbonSat; a network for other bands or a wide swath
  floors: {}              # the smallest retrieved errors; the paper's are {xco2: 0.7, xch4: 4.2}
  sza_correction: own     # or paper, or none
  check_soundings: 100    # of the mission, retrieved in full to check the model; 80 more give its scatter

l2e:
  start: 2008-01-01
  end: 2008-12-31
  thinning: 30            # one scan line in 30,
  day_step: 5             # on one day in 5; counts are scaled back up
  store_errors: true      # so that plain xarray sees errors and kernels, at several times the size
