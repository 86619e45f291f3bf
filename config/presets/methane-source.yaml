# The detection limit of Tango for methane, and a coal mine's emission from each overpass of a year.
kind: emissions
title: A methane source seen by Tango

instrument: tango                 # it rolls to put the source in the middle of its 30 km image
images: 1                         # the best overpass, as a file that the package ddeq reads

# The error model of the overpasses is fitted to retrievals of these scenes, which span the site's.
scenes:
  grid:                           # Tango has no NIR band, so that albedo must not vary
    albedo_swir1: [0.12, 0.19, 0.28]
    sza: [30, 50, 66]
    aod: [0.1, 0.3]
    cod: [0.02, 0.08]

emissions:
  site: {name: a coal mine in Upper Silesia, latitude: 50.0, longitude: 18.7, gas: ch4, box_deg: 0.6}
  scenarios:                      # assumed emissions and weather; neighbouring mines are left out
    shaft: {emission_kg_h: 1000, wind_speed_m_s: 3, wind_from_deg: 250, stability: C}
    small: {emission_kt_yr: 3, wind_speed_m_s: 3, wind_from_deg: 250, stability: C}
    windy: {emission_kg_h: 1000, wind_speed_m_s: 7, wind_from_deg: 250, stability: D}
  cases: [H0_A]                   # the soundings' own errors: a vent brings no aerosol
  retrievals: [proxy]             # CH4 over CO2, which cancels most of the light path's error
  wind_error_m_s: 0.5             # assumed
  detection:
    wind_speed_m_s: 3
    albedo: 0.2
    aim: {emission_kt_yr: 3}
    aim_source: Tango's published aim   # fe-lexikon.info/lexikon/tango, which names no wind or albedo
  l2e: {start: 2008-01-01, end: 2008-12-31}
