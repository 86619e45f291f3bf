# CarbonSat's random and systematic errors term by term, against allocations and requirements.
# Every size, allocation and requirement here is assumed: put in your mission's. See docs/guides/error-budget.md.
kind: budget
title: CarbonSat error budget

instrument: carbonsat
spectroscopy: null        # a folder of HITRAN files; null takes fetched lines, or else the built-in ones

scenes:                   # aerosol, clouds and gases equal the prior until a term perturbs them
  cases:
    DES00: {sza: 0, albedo_nir: 0.45, albedo_swir1: 0.6, albedo_swir2: 0.55}
    VEG25: {sza: 25, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    SAS50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.3, albedo_swir2: 0.3}
    VEG50: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}
    VEG70: {sza: 70, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}

retrieval:
  besd: {albedo_prior: truth, proxy: false}

budget:
  judge: rms              # over the scenes; or worst
  tolerances: true        # search for the largest size of each instrument term that meets its allocation
  requirements:           # ppm and ppb
    random: {xco2: 0.7, xch4: 10}
    systematic: {xco2: 0.5, xch4: 5}
  terms:                  # sizes are one sigma; null drops a term
    noise:
      label: Noise
      group: Instrument
      diagnostic: noise   # its size is the SNR of the instrument's bands
      total: random
      allocation: {xco2: 0.7, xch4: 10}
    posterior:            # what a product reports. Noise alone can fall with the SNR, so this sets the SNR
      label: Posterior error
      group: Retrieval
      diagnostic: posterior
      total: none         # it holds the noise, and covers the same ground as several terms below
      allocation: {xco2: 0.7, xch4: 10}

    baseline:
      label: Unperturbed scene
      group: Retrieval
      diagnostic: baseline
      allocation: &small {xco2: 0.05, xch4: 0.5}
    smoothing:            # more of the gas in the lowest 2 km, seen in its own column
      label: Smoothing
      group: Retrieval
      allocation: &medium {xco2: 0.1, xch4: 1}
      perturbations:
        - {add: {co2_enhancement: 8}, gases: [xco2]}     # ppm
        - {add: {ch4_enhancement: 80}, gases: [xch4]}    # ppb
    interference:         # from the state elements that have no term of their own
      label: Interference (other gas, albedo)
      group: Retrieval
      allocation: *small
      perturbations:
        - {add: {ch4_enhancement: 80}, gases: [xco2]}
        - {add: {co2_enhancement: 8}, gases: [xch4]}
        - {scale: {albedo_nir: 1.05, albedo_swir1: 1.05, albedo_swir2: 1.05}}
    linear_smoothing: {label: Linear smoothing error, group: Retrieval, diagnostic: smoothing, total: none}
    linear_interference: {label: Linear interference error, group: Retrieval, diagnostic: interference, total: none}

    aerosol_amount:
      label: Aerosol amount
      group: Scattering
      allocation: *medium
      perturbations: [{add: {aod: 0.1}}]
    aerosol_type:
      label: Aerosol type
      group: Scattering
      allocation: &large {xco2: 0.15, xch4: 1.5}
      perturbations: [{set: {aerosol_type: desert}}]
    aerosol_height:
      label: Aerosol height
      group: Scattering
      allocation: *medium
      perturbations: [{add: {aerosol_bottom_km: 1, aerosol_top_km: 1}}]
    cirrus:
      label: Cirrus
      group: Scattering
      allocation: *medium
      perturbations: [{add: {cod: 0.05}}, {add: {cth: 2}}]
    water_cloud:
      label: Water cloud
      group: Scattering
      allocation: *medium
      perturbations: [{add: {wod: 0.02}}, {add: {wth: 1}}]

    scalar_model:         # the true light is polarised, and the retrieval's forward model is not
      label: Polarisation neglected
      group: Scattering
      allocation: *small
      perturbations: [{nature: {polarisation: true}}]

    fluorescence:         # a weak glow, in mW m-2 nm-1 sr-1, that the retrieval takes for none
      label: Unmodelled fluorescence
      group: Surface and weather
      allocation: *medium
      perturbations: [{set: {vcf: 0.1}, retrieval: {besd.fluorescence: false}}]
    fluorescence_ignored: # what the fit of fluorescence saves
      label: All fluorescence ignored
      group: Surface and weather
      total: none
      perturbations: [{retrieval: {besd.fluorescence: false}}]
    albedo_slope:         # of its logarithm per 100 nm; assumed, between soil and vegetation
      label: Albedo slope
      group: Surface and weather
      allocation: *small
      perturbations: [{add: {albedo_slope: 0.2}}]
    surface_pressure:
      label: Surface pressure
      group: Surface and weather
      allocation: *medium
      perturbations: [{add: {surface_pressure: 1}}]      # hPa
    temperature:          # the retrieval fits a uniform shift or factor, but not the shape of a profile
      label: Temperature
      group: Surface and weather
      allocation: *small
      perturbations:
        - {add: {temperature_shift: 2}}                  # K
        - {air_layer: {top_hpa: 700, temperature_k: 1}}
    humidity:
      label: Humidity
      group: Surface and weather
      allocation: *small
      perturbations:
        - {scale: {h2o_scale: 1.2}}
        - {air_layer: {top_hpa: 800, humidity: 0.1}}

    line_intensity:       # relative errors; their mean effect is left to calibration against stations
      label: Line intensity
      group: Spectroscopy
      remove_mean: true
      allocation: *medium
      perturbations:
        - {line_intensity: {CO2: 0.005}}
        - {line_intensity: {CH4: 0.01}}
        - {line_intensity: {O2: 0.005}}
        - {line_intensity: {H2O: 0.01}}
    line_width:
      label: Line width
      group: Spectroscopy
      remove_mean: true
      allocation: *medium
      perturbations:
        - {line_width: {CO2: 0.005}}
        - {line_width: {CH4: 0.01}}
        - {line_width: {O2: 0.005}}
        - {line_width: {H2O: 0.01}}
    line_mixing:          # of CO2, and of O2 if the spectroscopy has its coefficients
      label: Line mixing neglected
      group: Spectroscopy
      remove_mean: true
      total: none         # the cost of leaving it out, which a retrieval need not do
      perturbations:      # a narrow prior keeps the albedo from chasing the misfit over bright ground
        - {neglect_line_mixing: true, retrieval: {besd.uncertainty.albedo: 0.005}}
    solar_spectrum:       # assumed: all Fraunhofer lines 2 % deeper than in the retrieval's Sun
      label: Solar spectrum
      group: Spectroscopy
      remove_mean: true
      allocation: *small
      perturbations: [{solar_lines: 0.02}]

    isrf_width:           # a calibration error without `bands` is tried in each band in turn
      label: ISRF width
      group: Instrument
      allocation: *large
      perturbations: [{calibration: {isrf_width: 0.002}}]
    isrf_shape:           # a little flatter than the Gaussian, whose exponent is 2
      label: ISRF shape
      group: Instrument
      allocation: *medium
      perturbations: [{calibration: {isrf: {shape: super_gaussian, exponent: 2.02}}}]
    spectral_shift:
      label: Spectral shift
      group: Instrument
      allocation: *small
      perturbations: [{calibration: {shift_nm: 0.005}, together: true}]
    zero_level:           # photons s-1 cm-2 nm-1 sr-1: 0.1 % of each band's reference radiance
      label: Zero-level offset
      group: Instrument
      allocation: *large
      perturbations:
        - {calibration: {offset: 3e9}, bands: [nir]}
        - {calibration: {offset: 1e9}, bands: [swir1]}
        - {calibration: {offset: 3e8}, bands: [swir2]}
    gain:
      label: Gain
      group: Instrument
      allocation: *small
      perturbations: [{calibration: {gain: 0.02}, together: true}]
    gain_ripple:
      label: Gain ripple
      group: Instrument
      allocation: *medium
      perturbations: [{calibration: {ripple: 0.0005, ripple_period_nm: 8}}]
    nonlinearity:
      label: Non-linearity
      group: Instrument
      allocation: *medium
      perturbations: [{calibration: {nonlinearity: 0.001}}]
    stray_light:
      label: Stray light
      group: Instrument
      allocation: *medium
      perturbations: [{calibration: {stray_light: 0.0005}}]
    polarisation:         # assumed: 0.7 %, swinging in sign across each band as behind a scrambler
      label: Polarisation sensitivity
      group: Instrument
      allocation: *small
      perturbations: [{calibration: {polarisation: 0.007, polarisation_period_nm: 20}}]
    coregistration:       # assumed: each band a tenth of a pixel off, towards higher and brighter ground
      label: Co-registration
      group: Instrument
      allocation: *medium
      perturbations: [{calibration: {coregistration: 0.1, neighbour_height_m: 30, neighbour_albedo: 0.1}}]
    uneven_slit:          # assumed: the contrast that motion and a homogeniser leave, edge against mean
      label: Uneven slit illumination
      group: Instrument
      allocation: *small
      perturbations: [{calibration: {slit_gradient: 0.05}, together: true}]

comparison:               # null skips these 180 retrievals
  title: Aerosol cases of the CarbonSat paper
  source: Buchwitz et al. (2013), section 8
  note: >-
    The retrieval always assumes continental average aerosol in the lowest 2 km. The paper does not list its 45
    combinations of aerosol and cirrus, so ours are assumed, and so are the ice crystals and the water cloud. Its
    raised aerosol peaks at 2 to 4 km; ours lies wholly there. Nothing is tuned to the published figures.
    With CarbonSat's settings, the desert bias comes from how dust scatters, here as Mie spheres, and depends
    strongly on the Sun's angle. The raised aerosol is mostly fitted as water cloud, whose prior is assumed.
  scenes:
    base: {sza: 50, albedo_nir: 0.2, albedo_swir1: 0.1, albedo_swir2: 0.05, vcf: 0.8}    # VEG50
    cases:
      Continental average: {aerosol_type: continental_average}
      Polluted: {aerosol_type: continental_polluted}
      Desert: {aerosol_type: desert}
      Polluted at 2-4 km: {aerosol_type: continental_polluted, aerosol_bottom_km: 2, aerosol_top_km: 4}
    grid:
      aod: [0.1, 0.2, 0.3]
      cod: [0.01, 0.03, 0.05, 0.1, 0.2]
      cth: [7, 10, 13]
  published:              # mean and standard deviation of the bias, in ppm and ppb
    Continental average: {xco2: [-0.18, 0.27], xch4: [-1.11, 1.83]}
    Polluted: {xco2: [-0.14, 0.31], xch4: [-1.09, 1.69]}
    Desert: {xco2: [0.54, 0.40], xch4: [2.63, 2.10]}
    Polluted at 2-4 km: {xco2: [0.41, 0.71], xch4: [1.96, 3.16]}
