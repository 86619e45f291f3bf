# OCO-2 looking at nadir, with the noise, pixels and line shape of the instrument in flight
name: OCO-2
source: >-
  measured: the noise and the usable pixels from sounding 2014101812360378 (NASA/JPL RtRetrievalFramework), and
  the width and shape of the ISRF's core from a Level 1B file of 2024.
  Published: the footprint from WMO OSCAR (space.oscar.wmo.int/instruments/view/oco_iss, this spectrometer's twin
  on the ISS); crossing time from the Yale Center for Earth Observation.
  Assumed: an ISRF without far wings, the altitude and node, the swath as eight footprints, nadir viewing throughout,
  a perfect polariser across the scattering plane
bands:
  # The ranges are those that NASA's retrieval fits, and the sampling spreads its 827, 496 and 737 usable pixels
  # evenly over them. Radiances L are in photons s-1 cm-2 nm-1 sr-1, of both polarisations together.
  # The variance of a pixel is k L + s^2. The slit lies across the plane of Sun and view, and only light
  # polarised along it is seen.
  nir:
    start_nm: 759.3
    end_nm: 771.4
    fwhm_nm: 0.0415
    sampling_ratio: 2.834
    isrf: {shape: super_gaussian, exponent: 2.5}
    mueller: [0.5, -0.5, 0]
    mueller_plane: scattering
    noise: {snr_ref: 97.1, radiance_ref: 1.4e12, background_share: 0.125}    # k = 1.30e8, s = 5.1e9
  swir1:
    start_nm: 1598.0
    end_nm: 1617.7
    fwhm_nm: 0.0774
    sampling_ratio: 1.946
    isrf: {shape: super_gaussian, exponent: 3.3}
    mueller: [0.5, -0.5, 0]
    mueller_plane: scattering
    noise: {snr_ref: 126.0, radiance_ref: 5e11, background_share: 0.206}     # k = 2.50e7, s = 1.8e9
  swir2:
    start_nm: 2047.7
    end_nm: 2079.5
    fwhm_nm: 0.1012
    sampling_ratio: 2.343
    isrf: {shape: super_gaussian, exponent: 2.6}
    mueller: [0.5, -0.5, 0]
    mueller_plane: scattering
    noise: {snr_ref: 62.6, radiance_ref: 2.5e11, background_share: 0.725}    # k = 1.75e7, s = 3.4e9
orbit:
  altitude_km: 706.7                               # assumed: a track that repeats after 16 days
  crossing_time: "13:36"
  node: ascending                                  # assumed
swath:
  width_km: 10.32                                  # assumed: eight footprints
  pixel_across_km: 1.29
  pixel_along_km: 2.25
