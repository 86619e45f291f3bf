# SCIAMACHY on Envisat: the parts of channels 4, 6 and 8 that its greenhouse-gas retrievals use
name: SCIAMACHY
source: >-
  published: resolution, footprints, swath and integration times (Buchwitz et al. 2004, Barkley et al. 2007);
  aperture and field of view (iup.uni-bremen.de/sciamachy/instrument/design). Calibrated: the read-out
  noise of channels 6 and 8, to the 1 % noise error of CO2 and CH4 in Buchwitz et al. (2004). Assumed: a Gaussian
  ISRF, throughput, quantum efficiency, the other noise terms, defects, calibration errors and the ice
bands:
  # Sampling follows from 1024 pixels a channel. Assumed values are round figures typical of the hardware.
  # Calibrated values stand for all the noise that those leave out: with HITRAN lines, WFM-DOAS then has the
  # published error of 1 % at SZA 50 and albedo 0.1.
  # Radiances are in photons s-1 cm-2 nm-1 sr-1.
  channel4:                       # the O2 A band
    start_nm: 755
    end_nm: 774
    fwhm_nm: 0.4
    sampling_ratio: 2.05
    detector:
      aperture_cm2: 7.55          # 31 mm across
      solid_angle_sr: 2.47e-5     # 0.045 by 1.8 degrees
      integration_s: 0.25
      throughput: 0.1             # assumed
      quantum_efficiency: 0.6     # assumed
      dark_current_e_s: 1e3       # assumed
      read_noise_e: 1000          # assumed
  channel6:                       # CO2
    start_nm: 1558
    end_nm: 1594
    fwhm_nm: 1.4
    sampling_ratio: 1.79
    detector:
      aperture_cm2: 7.55
      solid_angle_sr: 2.47e-5
      integration_s: 0.25
      throughput: 0.1             # assumed
      quantum_efficiency: 0.6     # assumed
      dark_current_e_s: 1e4       # assumed
      read_noise_e: 12000         # calibrated on CO2
      resistance_ohm: 1e12        # assumed
      temperature_k: 200          # assumed
    defects: {dead_share: 0.02, bad_share: 0.02}            # assumed
    calibration: {dark_pattern: 5e8, nonlinearity: 0.002}   # assumed: what is left after correction
  channel8_ch4:                   # CH4 and N2O
    start_nm: 2265
    end_nm: 2280
    fwhm_nm: 0.2
    sampling_ratio: 1.64
    ground_pixels: 2              # 30 by 120 km
    detector: &channel8
      aperture_cm2: 7.55
      solid_angle_sr: 2.47e-5
      integration_s: 0.5
      throughput: 0.1             # assumed
      quantum_efficiency: 0.6     # assumed
      dark_current_e_s: 1e6       # assumed: mostly the glow of the optical bench, at 253 K
      read_noise_e: 7000          # calibrated on CH4
      resistance_ohm: 1e11        # assumed
      temperature_k: 150
    defects: &defects8 {dead_share: 0.05, bad_share: 0.05}            # assumed
    calibration: &calibration8 {dark_pattern: 2e9, nonlinearity: 0.002}  # assumed
    ice: &ice                     # assumed, but for transmissions of 0.6 to 0.9 in 2003 (Buchwitz et al. 2004)
      days: 0
      decontaminations: [2003-01-05, 2003-04-05, 2003-08-20, 2003-12-20]
      final_transmission: 0.5
      growth_days: 60
      wing_share: 0.25
      wing_fwhm_nm: 3
  channel8_co:                    # CO, CH4 and H2O
    start_nm: 2324.5
    end_nm: 2337.9
    fwhm_nm: 0.2
    sampling_ratio: 1.64
    ground_pixels: 2
    detector: *channel8
    defects: *defects8
    calibration: *calibration8
    ice: *ice
pmd: {wavelength_nm: 350, subpixel_km: 7.5, noise: 0.01}   # PMD 1, read 32 times a second; the noise is assumed
orbit:
  altitude_km: 788                # assumed
  crossing_time: "10:00"
  node: descending
swath:
  width_km: 960
  pixel_across_km: 60
  pixel_along_km: 30
  duty_cycle: 0.5                 # nadir and limb in turn; the equal shares and the cycle are assumed
  cycle_s: 130
