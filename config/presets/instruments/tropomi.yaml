# The methane bands of TROPOMI on Sentinel-5 Precursor; its noise is assumed
name: TROPOMI
source: >-
  published: the SWIR band, its resolution and sampling from SRON's instrument pages (sron.nl);
  swath and crossing time from ESA's Sentinel Online.
  Assumed: the SNR and its reference radiances, the part of the NIR band that is used with its resolution
  and sampling, a Gaussian ISRF, the altitude, the pixel at nadir, pixels of equal angle
bands:
  # Radiances are in photons s-1 cm-2 nm-1 sr-1. The ultraviolet and visible bands are left out.
  nir:
    start_nm: 757                                  # assumed: the O2 A band, of 675-775 nm
    end_nm: 774
    fwhm_nm: 0.38                                  # assumed
    sampling_ratio: 3                              # assumed
    noise: {snr_ref: 500, radiance_ref: 4.5e12}    # assumed
  swir3:
    start_nm: 2305
    end_nm: 2385
    fwhm_nm: 0.25
    sampling_ratio: 2.5
    noise: {snr_ref: 100, radiance_ref: 4.5e11}    # assumed
orbit:
  altitude_km: 828                                 # assumed
  crossing_time: "13:30"
  node: ascending
swath:
  width_km: 2600
  pixel_across_km: 7                               # assumed
  pixel_along_km: 5.5                              # assumed
  pixel_growth: true
