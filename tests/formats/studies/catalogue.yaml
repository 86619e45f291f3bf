version: 2
kind: catalogue
title: Point sources of a catalogue
seed: 0
instrument:
  name: CarbonSat
  source: 'published: Buchwitz et al. (2013), table 1 and section 2. Assumed: a Gaussian
    ISRF'
  bands:
    nir:
      start_nm: 747.0
      end_nm: 773.0
      fwhm_nm: 0.1
      sampling_ratio: 3.0
      dispersion: grating
      isrf:
        shape: gaussian
        exponent: 4.0
        lobes: 40
        file: null
        stretch: false
        width_factors: []
      noise: {snr_ref: 150.0, radiance_ref: 3000000000000.0, a: null, b: null, file: null,
        snr_factor: 1.0, light_factor: 1.0}
      detector: null
      calibration: {shift_nm: 0.0, isrf_width: 0.0, isrf: null, offset: 0.0, dark_pattern: 0.0,
        gain: 0.0, ripple: 0.0, ripple_period_nm: 5.0, nonlinearity: 0.0, stray_light: 0.0}
      defects: null
      ice: null
      ground_pixels: 1
    swir1:
      start_nm: 1590.0
      end_nm: 1675.0
      fwhm_nm: 0.3
      sampling_ratio: 3.0
      dispersion: grating
      isrf:
        shape: gaussian
        exponent: 4.0
        lobes: 40
        file: null
        stretch: false
        width_factors: []
      noise: {snr_ref: 160.0, radiance_ref: 1000000000000.0, a: null, b: null, file: null,
        snr_factor: 1.0, light_factor: 1.0}
      detector: null
      calibration: {shift_nm: 0.0, isrf_width: 0.0, isrf: null, offset: 0.0, dark_pattern: 0.0,
        gain: 0.0, ripple: 0.0, ripple_period_nm: 5.0, nonlinearity: 0.0, stray_light: 0.0}
      defects: null
      ice: null
      ground_pixels: 1
    swir2:
      start_nm: 1925.0
      end_nm: 2095.0
      fwhm_nm: 0.55
      sampling_ratio: 3.0
      dispersion: grating
      isrf:
        shape: gaussian
        exponent: 4.0
        lobes: 40
        file: null
        stretch: false
        width_factors: []
      noise: {snr_ref: 130.0, radiance_ref: 300000000000.0, a: null, b: null, file: null,
        snr_factor: 1.0, light_factor: 1.0}
      detector: null
      calibration: {shift_nm: 0.0, isrf_width: 0.0, isrf: null, offset: 0.0, dark_pattern: 0.0,
        gain: 0.0, ripple: 0.0, ripple_period_nm: 5.0, nonlinearity: 0.0, stray_light: 0.0}
      defects: null
      ice: null
      ground_pixels: 1
  orbit: {altitude_km: 706.7, crossing_time: '11:30', node: descending, inclination_deg: null,
    eccentricity: 0.0011, perigee_deg: 90.0, phase_deg: 0.0, epoch: '2008-01-01',
    tle: null, tle_name: null}
  swath:
    width_km: 240.0
    pixel_across_km: 2.0
    pixel_along_km: 2.0
    duty_cycle: 1.0
    cycle_s: 130.0
    pixel_growth: false
    pointing: {mode: nadir, max_roll_deg: 30.0, scene_km: 30.0, turn_s: 60.0}
  pmd: null
spectroscopy: null
absorption:
  line_shape: auto
  line_mixing: null
  scale: {}
radiative_transfer: {streams: 16, layers: 24, pseudo_spherical: false, step_cm1: 0.01,
  tolerance: 0.0001, anchor_tolerance: 0.0002}
truth:
  nature: {aerosol: null, cirrus: null, water_cloud: null, missed_cloud: null, surface_pressure: null,
    temperature: null, humidity: null, gravity: null, gas_profiles: null, albedo: null,
    sun: null, layers: null, spherical_beam: null}
  solver: fast
  noise: false
  spectroscopy: null
  absorption: null
  radiative_transfer: {streams: null, layers: null, pseudo_spherical: null, step_cm1: null,
    tolerance: null, anchor_tolerance: null}
retrieval:
  algorithm: besd
  prior:
    aod: 0.2
    aerosol_type: continental_average
    aerosol_size_factor: 1.0
    aerosol_bottom_km: 0.0
    aerosol_top_km: 2.0
    cod: 0.05
    cth: 10.0
    cirrus_radius_um: 25.0
    wod: 0.02
    wth: 3.0
    particles: {}
    atmosphere: null
    temperature_shift: 0.0
    h2o_scale: 1.0
    xco2: 390.0
    xch4: 1694.0
    xco: 100.0
    xn2o: 310.0
    surface_pressure_error: 0.0
  besd:
    uncertainty:
      shift_nm: 0.1
      squeeze: 0.001
      polynomial: 1000.0
      zero_level: {}
      albedo: 0.05
      cth: 0.1
      cod: 1.0
      wod: 1.0
      aod: 0.5
      h2o: 1.0
      temperature: 0.1
      surface_pressure: 0.001
      ch4: [0.1, 0.005, 0.001]
      co2: [0.1, 0.005, 0.005]
      co: [1.0, 0.5, 0.1]
      correlations: {}
    layer_boundaries: [0.5, 0.2]
    albedo_prior: continuum
    polynomial_degree: 2
    fluorescence: true
    dvcf:
      window_nm: [749.0, 759.0]
      prior: 0.8
      uncertainty: 10.0
    proxy: true
    max_optical_depth: 0.3
    max_iterations: 20
    convergence: 0.02
  wfm_doas:
    windows:
      o2:
        start_nm: 755.0
        end_nm: 774.0
        gases: [O2]
        interfering: []
        polynomial_degree: 2
        max_error: 0.1
      co2:
        start_nm: 1558.0
        end_nm: 1594.0
        gases: [CO2]
        interfering: [H2O]
        polynomial_degree: 2
        max_error: 0.1
      ch4:
        start_nm: 2265.0
        end_nm: 2280.0
        gases: [CH4, N2O]
        interfering: [H2O]
        polynomial_degree: 2
        max_error: 0.1
      co:
        start_nm: 2324.5
        end_nm: 2337.9
        gases: [CO]
        interfering: [CH4, H2O]
        polynomial_degree: 2
        max_error: 0.6
      co2_1610:
        start_nm: 1594.0
        end_nm: 1620.0
        gases: [CO2]
        interfering: [H2O]
        polynomial_degree: 2
        max_error: 0.1
      ch4_1650:
        start_nm: 1630.0
        end_nm: 1671.0
        gases: [CH4]
        interfering: [CO2, H2O]
        polynomial_degree: 2
        max_error: 0.1
    table:
      sza: [0.0, 2.0, 4.0, 7.0, 10.0, 14.0, 19.0, 25.0, 32.0, 41.0, 50.0, 58.0, 64.0,
        69.0, 73.0, 76.0, 79.0, 81.0, 83.0, 85.0]
      elevation_km: [0.0, 1.0, 2.0, 3.0]
      h2o_scale: [0.5, 1.0, 2.0, 4.0]
      atmosphere: us_standard
      albedo: 0.1
      aerosol_type: maritime
      aod: 0.1
    elevation: nearest
    normalisation: o2
  fsi:
    windows:
      co2:
        start_nm: 1558.0
        end_nm: 1594.0
        gases: [CO2]
        interfering: [H2O]
        polynomial_degree: 2
        max_error: 0.05
      co2_1610:
        start_nm: 1594.0
        end_nm: 1620.0
        gases: [CO2]
        interfering: [H2O]
        polynomial_degree: 2
        max_error: 0.05
    aerosols: {water: maritime, urban: urban, land: continental_average}
    max_sza: 75.0
    xco2_range: [340.0, 400.0]
  imlm:
    window_nm: [2324.5, 2337.9]
    albedo_degree: 0
    ice_correction: calibrated
    calibration_scene:
      case: ''
      sza: 30.0
      vza: 0.0
      raa: 90.0
      albedo_nir: 0.2
      albedo_swir1: 0.1
      albedo_swir2: 0.5
      albedo_swir3: null
      albedo_spectrum: null
      albedo_slope: 0.0
      vcf: 0.0
      aod: 0.2
      aerosol_type: desert
      aerosol_size_factor: 1.0
      aerosol_bottom_km: 0.0
      aerosol_top_km: 2.0
      cod: 0.0
      cth: 10.0
      cirrus_radius_um: 25.0
      wod: 0.0
      wth: 3.0
      particles: {}
      cloud_fraction: 0.0
      cloud_top_km: 3.0
      cloud_albedo: 0.8
      cloud_patchiness: 0.0
      water_share: 0.0
      urban_share: 0.0
      atmosphere: us_standard
      latitude: null
      surface_pressure: 1013.0
      temperature_shift: 0.0
      h2o_scale: 1.0
      xco2: 390.0
      xch4: 1694.0
      xco: 100.0
      xn2o: 310.0
      co2_enhancement: 0.0
      ch4_enhancement: 0.0
      enhancement_top_km: 2.0
      profiles: {}
    calibration_ch4_error: 0.0
    max_error_cm2: 1.5e+18
    max_iterations: 15
    convergence: 0.01
  cloud_mask: {rule: published, threshold: 0.5, max_fraction: 0.2}
error_model:
  floors: {}
  sza_correction: own
  file: ../error-model.1.json
scenes:
  base:
    case: ''
    sza: 50.0
    vza: 0.0
    raa: 90.0
    albedo_nir: 0.2
    albedo_swir1: 0.1
    albedo_swir2: 0.05
    albedo_swir3: null
    albedo_spectrum: null
    albedo_slope: 0.0
    vcf: 0.0
    aod: 0.2
    aerosol_type: continental_average
    aerosol_size_factor: 1.0
    aerosol_bottom_km: 0.0
    aerosol_top_km: 2.0
    cod: 0.05
    cth: 10.0
    cirrus_radius_um: 25.0
    wod: 0.02
    wth: 3.0
    particles: {}
    cloud_fraction: 0.0
    cloud_top_km: 3.0
    cloud_albedo: 0.8
    cloud_patchiness: 0.0
    water_share: 0.0
    urban_share: 0.0
    atmosphere: us_standard
    latitude: null
    surface_pressure: 1013.0
    temperature_shift: 0.0
    h2o_scale: 1.0
    xco2: 390.0
    xch4: 1694.0
    xco: 100.0
    xn2o: 310.0
    co2_enhancement: 0.0
    ch4_enhancement: 0.0
    enhancement_top_km: 2.0
    profiles: {}
  cases:
    DES00: {sza: 0, albedo_nir: 0.45, albedo_swir1: 0.6, albedo_swir2: 0.55}
    SAS25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    SAS50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    WAT50: {sza: 50, albedo_nir: 0.03, albedo_swir1: 0.03, albedo_swir2: 0.03}
    SAS75: {sza: 75, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG75: {sza: 75, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
  table: null
  random: null
  grid:
    aod: [0.1, 0.2, 0.3]
    cod: [0.01, 0.03, 0.05, 0.1, 0.2]
    cth: [7, 10, 13]
catalogue:
  file: sites.csv
  gas: co2
  column: null
  column_unit: null
  smallest: null
  unit: null
  satellites: [1, 3]
  goal_percent: 20.0
  retrieval: full_physics
  wind_error_m_s: 0.5
  variability_percent: 30.0
  plume_height_m: 250.0
  min_wind_m_s: 2.0
  plume_km: 50.0
  stability: C
  l2e:
    start: '2008-06-01'
    end: '2008-06-16'
    thinning: 1
    day_step: 1
    region: null
    satellites: 1
    extra_orbits: []
    filters: {max_cloud_fraction: 0.0, max_sza: 70.0, max_vza: 90.0, min_albedo_nir: 0.05,
      min_albedo_swir1: 0.05, max_albedo_ratio: 4.0, max_optical_depth: 0.4, max_snow_cover: 0.1}
    fields: {albedo_nir: null, albedo_swir1: null, albedo_swir2: null, aod: null,
      cod: null, cth: null, cloud_fraction: null, snow: null, land: null, elevation: null,
      wind_speed: null}
    regions: {}
    overpass: null
    write: true
    keep: good
    store_errors: false
