# Spectral resolution against ground-pixel size on a 10 x 10 grid, with noise from detector physics.
kind: trade
title: Spectral resolution and pixel size
method: linear            # or full: retrievals, with any algorithm

instrument:
  extends: carbonsat
  name: CarbonSat with a detector model
  source: "published: bands, orbit and swath of Buchwitz et al. (2013). Assumed: a Gaussian ISRF, and every detector value"
  bands:
    # A narrower ISRF or a smaller ground pixel collects fewer photons. All these values are assumed,
    # and sized so that CarbonSat's own resolution and pixel come close to its required SNR.
    nir:
      noise: null
      detector: &detector
        aperture_cm2: 0.8
        throughput: 0.3
        quantum_efficiency: 0.8
        dark_current_e_s: 100
        read_noise_e: 40
        element_km: 0.5   # a ground pixel of 2 km adds up four detector elements
    swir1:
      noise: null
      detector: {<<: *detector, dark_current_e_s: 2000, read_noise_e: 60}
    swir2:
      noise: null
      detector: {<<: *detector, dark_current_e_s: 5000, read_noise_e: 60}

sweep:
  fwhm:
    keys: instrument.bands.*.fwhm_nm
    scale: {start: 0.5, stop: 4, count: 10, spacing: log}
    label: FWHM of all bands (factor)
  pixel:
    keys: [instrument.swath.pixel_across_km, instrument.swath.pixel_along_km]
    values: [0.8, 1, 1.2, 1.5, 1.6, 2, 2.4, 2.5, 3, 4]   # each fills the 240 km swath
    label: Ground pixel (km)

requirements:             # over the good scenes; docs/guides/trade-studies.md lists the metrics
  xco2_posterior: {max: 0.7}  # ppm; or in percent, such as 0.2 %
  xch4_posterior: {max: 10}   # ppb

l2e: {thinning: 200}      # count good soundings on one scan line in 200, one day a month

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
