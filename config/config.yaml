# An arclake config. Only `imagery` and `lakes` are required.
# To change a setting, remove the # before it; the value shown is its default.
# A path may be a file, a folder, a glob or a list of them, and starts at this file's folder.

## Level-1 files. The format is recognised from the content.
imagery: data/level1

## Ids or names, or `v2` or `v3` for ARC-Lake's lists.
lakes: [Balaton]

## A table that adds lakes or overrides name, lat, lon, elevation_m, depth_m and salinity_psu, by
## lake_id.
#lake_table: []

## Lake polygons or an id mask. By default GSHHG's.
#outlines: []

## Years, or ranges such as 2003-2011. By default all in the imagery.
#years: []

## ERA5 files. By default the imagery's own weather, else a standard atmosphere.
#nwp: []

## Reference measurements to validate against.
#insitu: []

## Passes through classify, retrieve and grid.
#iterations: 3

## What is particular to a sensor.
instruments:
  ## Your own sensors' files, from tools/fit_sensors.py.
  #sensors: []
  ## AATSR's table of visible-channel drift.
  #drift_table: null
  ## ATSR-1's corrections (ATBD section 10).
  atsr1:
    ## Table of `time, detector_temperature` (K), for products that do not carry it.
    #detector_temperature: null
    ## Table of `detector_temperature, a0, a1, a2`: a0 + a1 T + a2 T² is added to the 12 µm
    ## brightness temperature T, in K.
    #calibration: null
    ## Table of `detector_temperature, sensor`: sensor files fitted to ATSR-1's responses at two or
    ## more detector temperatures (the ATBD has 85, 97.5 and 110 K).
    #detector_sensors: null
    ## Table of `time, lat, aerosol_index`, with every latitude at every time.
    #aerosol_index: null
    ## Table of `satellite_zenith, bt37, bt11, bt12`: K of simulated change for an index of 1.
    #aerosol_mode: null

## The first prior, and the reconstruction that makes each later one (ATBD section 4).
prior:
  ## K added to the first prior, for sensitivity runs.
  #offset: 0.0
  ## Lowest quality level taken from an earlier record.
  #record_min_quality: 4
  ## K, one sigma, of the MODIS climatology (ATBD 4.2 gives 2 K for a climatology).
  #climatology_uncertainty: 2.0
  ## K, one sigma, of a lake mean of MODIS land surface temperature.
  #land_temperature_uncertainty: 3.0
  ## K, one sigma, of FLake's mean year (ATBD 4.2). An unknown depth widens it.
  #flake_uncertainty: 2.0
  ## The gap filler: `auto` (probabilistic EOFs with memory in time) or the ATBD's `dineof`.
  #method: auto
  ## Where the prior comes from. `auto` takes the source with the least cross-validated error.
  #source: auto
  ## Retrievals with a larger chi-square are left out.
  #max_chi_square: 100.0
  ## Retrievals of a lower quality level are left out.
  #min_quality: 2
  ## The central part of FLake's frozen period in which cloudy cells count as frozen.
  #frozen_fraction: 0.6
  ## K. For a sensor with no ice test (ATSR-1), cloudy cells count as frozen where the climatology
  ## is less than this above freezing.
  #frozen_margin: 0.25
  ## An overpass with values in a smaller fraction of the lake's cells is left out.
  #min_coverage: 0.05
  ## With values on no more than this fraction of the overpass days, the climatology year takes the
  ## place of the full series.
  #min_observed_days: 0.15
  ## Values this many standard deviations from a first reconstruction are replaced by it.
  #outlier_sigmas: 2.5
  ## K. A reconstructed prior is never narrower, so that a real change is not taken for cloud.
  #min_uncertainty: 0.2
  ## DINEOF's own settings, and the median filters that follow it.
  dineof:
    ## The most EOFs that DINEOF's cross-validation may choose.
    #max_modes: 20
    ## Strength of one diffusion step of the time filter, in days squared. 0 turns it off.
    #alpha: 0.01
    ## Diffusion steps of the time filter.
    #numit: 3
    ## Least number of cells in the median that fills and filters in space (ATBD 4.2).
    #median_cells: 5
    ## Width of the median filter in time (ATBD 4.2). 1 turns it off.
    #median_days: 15
  ## An earlier record: arclake, GloboLakes or Lakes_cci files.
  #record: []
  ## MODIS monthly climatologies: L3m SST, and MOD11C3.
  #modis: []
  ## Weather for FLake: ERA5 files or tables.
  #forcing: []
  ## `source` for particular lakes, by id or name.
  #source_by_lake: {}

## How a lake's cells are found (ATBD section 3).
water:
  ## `detected`: from the day imagery, starting at the outline (version 3). `static`: the cells
  ## wholly inside the outline (version 2), which is also what thermal-only imagery gets.
  #mask: detected
  ## How far beyond its outline a lake's water is looked for. A circle or box gets more.
  #margin_km: 4.0
  ## The field of the `outlines` that holds lake ids. By default lake_id, GLWD_ID, Hylak_id or id.
  #id_field: null
  ## Cut GSHHG's islands out of an outline that lacks them.
  #gshhg_islands: true
  ## Water has (R0.55 - R1.6) / (R0.55 + R1.6) above this (table 3).
  #min_mndwi: 0.1
  ## Water has (R0.87 - R0.67) / (R0.87 + R0.67) below this (table 3).
  #max_ndvi: 0.0
  ## Water has MNDWI - NDVI above this (table 3).
  #min_mndwi_minus_ndvi: 0.4
  ## Water is darker than this at 0.55 µm (table 3).
  #max_reflectance_055: 0.15
  ## Water is darker than this at 0.87 µm (table 3).
  #max_reflectance_087: 0.1
  ## Water is darker than this at 1.6 µm (table 3).
  #max_reflectance_16: 0.1
  ## Water is warmer than this at 11 µm, in K (table 3).
  #min_bt11: 260.0
  ## Under a lower sun, in degrees, a pixel does not count towards the masks.
  #max_solar_zenith: 80.0
  ## Where water is predicted to be brighter at 1.6 µm, the water tests are waived, and a pixel
  ## counts towards the masks only if the glint fails to show.
  #max_glint: 0.05
  ## A year's minimum extent drops cells whose rate of water detection is this many standard
  ## deviations under that of open water (section 3.3.1.1).
  #count_sigmas: 3.0
  ## A land-water raster, with which the static mask must agree.
  #land_water: null

## Cloud and ice (ATBD sections 6 and 7).
cloud:
  ## The chance of a clear sky before the pixel is seen. The ATBD's 0.1 loses much clear water while
  ## the prior LSWT is still wide.
  #prior_clear_probability: 0.3
  ## A view is clear if its probability of being so is above this.
  #threshold: 0.9
  ## The least density under a clear sky (section 6.2.2).
  #clear_density_floor: 1e-15
  ## The least density under cloud (section 6.3.2).
  #cloudy_density_floor: 1e-10
  ## Under a higher sun, in degrees, the ice test and the 1.6 µm term are used.
  #day_solar_zenith: 85.0
  ## Under a lower sun, in degrees, 3.7 µm is used.
  #night_solar_zenith: 92.5
  ## A pixel this near to land, in pixel widths, adds nothing to the texture further out.
  #shore_pixels: 1.5
  ## Where fine pixels are averaged, as Landsat's are, the share that may be other than water.
  #max_land_fraction: 0.03
  ## K. What is colder at 11 µm than both the air and the melting point, by this and three of the
  ## air's sigmas, is ice cloud.
  #max_ice_chill: 10.0
  ## K. What is warmer at 11 than at 12 µm by more than this is under thin cirrus.
  #max_ice_split_window: 2.0
  ## The day-time ice test.
  ice:
    ## Ice has (R0.87 - R1.6) / (R0.87 + R1.6) above this.
    #min_ndsi: 0.5
    ## Ice has 2 R0.87 - R0.67 - R1.6 above this.
    #min_pretest: 0.003
    ## Ice is flagged only where the prior LSWT is below this, in K.
    #max_prior_lswt: 278.0
  ## Your own cloud tables, in the layout of GBCS. Each replaces the shipped one of its kind.
  #tables: []

## Optimal estimation (ATBD section 8) and quality levels.
retrieval:
  ## Each pixel takes the first of these whose channels all see clear water.
  #channel_sets: [D3, N3, D2, N2]
  ## The most times that the forward model is run at a tie point. 1 is the ATBD's linear step.
  #max_linearisations: 4
  ## Errors that both the cloud screen and the retrieval assume.
  errors:
    ## K: the spread of true LSWT within a product cell, added to the prior's uncertainty.
    #sub_cell_lswt: 0.2
    ## Multiplies the forward model's error, which each sensor's file states.
    #model_error_factor: 1.0
    ## The correlation of that error between any two channels and views. The ATBD takes 0.
    #model_error_correlation: 0.5
  ## The limits of the quality levels.
  quality:
    ## Chi-square over the number of channels.
    #max_chi_square: [12.0, 7.0, 4.0, 2.5]
    ## K, one sigma.
    #max_uncertainty: [3.0, 2.0, 1.5, 0.6]
    ## The retrieval's change for each kelvin of true change.
    #min_sensitivity: [0.1, 0.2, 0.3, 0.5]
    ## In pixel widths.
    #min_distance_to_land: [0.0, 0.5, 1.5, 2.5]
    ## Degrees, of the nadir view.
    #max_satellite_zenith: [75.0, 65.0, 55.0, 50.0]
    ## Of the nadir view. 0.97 takes the same evidence as the ATBD's screen.
    #min_clear_probability: [0.0, 0.93, 0.97, 0.995]
    ## Of the pixel's eight.
    #max_cloudy_neighbours: [8.0, 7.0, 3.0, 0.0]
    ## K. A colder pixel is level 1. A salt lake's lower freezing point is allowed for.
    #min_lswt: 273.15
    ## K. A warmer pixel is level 1.
    #max_lswt: 320.0

## Gridding (ATBD section 9).
grid:
  ## Degrees: 0.05, or 1/120 for small lakes.
  #resolution: 0.05
  ## K: the least spread assumed within a cell that has few clear pixels.
  #min_sampling_sd: 0.1
  ## A cell has few clear pixels if it has one, or less than this share.
  #sparse_fraction: 0.2

## What is written besides the usual files.
products:
  ## Write results/lakes/ID/pixels/YEAR.nc, with every pixel on the lake.
  #pixels: false
  ## Write results/lakes/ID/channel_sets/NAME.nc from each of these sets alone.
  #channel_sets: []
  ## Write a global grid for each day and night, in results/years/YEAR/daily.
  #daily_grids: false
  ## Write twice-monthly, monthly, seasonal, annual and climatological means, in
  ## results/lakes/ID/means.
  #means: false
  ## Offsets between sensors, by lake.
  offsets:
    ## Remove the offsets from the gridded products. They are recorded either way.
    #apply: true
    ## The sensor that the others are brought to. By default the one with most clear overpasses of
    ## each lake.
    #reference_sensor: null
    ## The longest time between two overpasses that are compared. ERS-2 ran a day behind ERS-1.
    #max_hours: 26.0
    ## The fewest pairs of overpasses that tie two sensors together.
    #min_pairs: 10
  ## Lake means, the trend and the ice dates.
  analysis:
    ## The lowest quality level used for offsets, trends and, where any cell has it, lake means.
    #min_quality: 4
    ## The warm season is the warmest run of this many days in the lake's mean year.
    #warm_season_days: 92
    ## A warm season needs observations on this many days to have a mean.
    #min_season_days: 3
    ## A trend needs this many warm seasons.
    #min_trend_years: 10
    ## A lake is frozen when ice covers more than this share of what is seen of it.
    #frozen_fraction: 0.5
    ## An overpass bears on the ice dates if it shows ice or water on this share of the lake.
    #min_ice_coverage: 0.2

## Match-ups with in situ measurements.
validation:
  ## The farthest that a pixel or a cell's centre may be from a site. The cell that holds the site
  ## always counts.
  #max_distance_km: 3.0
  ## The longest time between overpass and measurement. Daily data are matched by day.
  #max_hours: 3.0
  ## Measurements down to this depth are averaged; deeper ones are left out.
  #max_depth_m: 1.0
  ## The in situ uncertainties to assume in the test of the product's uncertainties.
  #insitu_uncertainties_k: [0.2, 0.5]
  ## A lake with fewer days of LSWT above quality level 1 is listed as having too little data.
  #min_days: 100
  ## The unit of in situ temperatures whose column does not state one. By default it is told from
  ## the values, and it is an error if they fit both Celsius and Fahrenheit.
  #unit: null
  ## The zone of in situ times that state none: a name such as `Europe/Zurich`, or an offset such as
  ## `UTC+2`. By default they are taken as UTC, and the summary says so.
  #time_zone: null
  ## The order of day, month and year in dates such as 01/02/2008, where the file leaves doubt.
  #date_order: null
  ## The lake, position, unit and time zone of particular files or sites.
  #sites: []
  ## Tests for range, spikes and stuck sensors.
  quality_control:
    ## Colder values are dropped. Lower it for brines.
    #min_temperature_k: 271.15
    ## Warmer values are dropped.
    #max_temperature_k: 318.15
    ## A value is a spike if it is this much above both its neighbours in time, or below both.
    #spike_k: 4.0
    ## The spike test needs both neighbours within this time.
    #spike_window_hours: 48.0
    ## A sensor is stuck if it repeats one value for this long, and at least `stuck_count` times.
    ## Water that cools smoothly to below 4.5 °C is exempt: it can hold one temperature for weeks.
    #stuck_hours: 72.0
    ## The fewest equal values in a row that count as a stuck sensor.
    #stuck_count: 10
