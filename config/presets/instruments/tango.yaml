# Tango-Carbon, a small satellite that points at single sources of CH4 and CO2
name: Tango
source: >-
  published: altitude, swath and pixel from TNO (ICSO 2022); the scene's length from fe-lexikon.info; band,
  resolution, sampling, Gaussian ISRF and noise from an example of the mission's simulator, TEDS.
  Assumed: the crossing time and node, the roll limit, the time between targets
bands:
  swir1:
    start_nm: 1590
    end_nm: 1675
    fwhm_nm: 0.45
    sampling_ratio: 2.909
    # SNR = a L / sqrt(a L + b^2), with L in photons s-1 cm-2 nm-1 sr-1. TEDS gives a per m2, and b^2 = 45501.
    noise: {a: 1.54e-8, b: 213.3}
orbit:
  altitude_km: 500
  crossing_time: "10:30"                           # assumed
  node: descending                                 # assumed
swath:
  width_km: 30
  pixel_across_km: 0.3
  pixel_along_km: 0.3
  pointing:
    mode: target
    scene_km: 30
    max_roll_deg: 30                               # assumed
    turn_s: 60                                     # assumed
