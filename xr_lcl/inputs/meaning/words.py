"""The words by which a description tells what a variable is, and is not.

Each table lists phrases between commas, in lower case and with spaces for punctuation.
"""

from .names import DD, RH, TD, TF, TW, E, P, Q, R, T, Z

# What a description may say, once the words for its level and its averaging are taken out.
PHRASES = {
    T: "temperature, temp, dry bulb temperature, drybulb temperature, dry bulb, "
    "absolute temperature",
    P: "pressure, barometric pressure, atmospheric pressure, static pressure, full pressure",
    Q: "specific humidity, spec humidity, water vapor specific humidity",
    R: "mixing ratio, water vapor mixing ratio, humidity mixing ratio, vapor mixing ratio, "
    "mixing ratio water vapor, water vapor mass mixing ratio",
    E: "vapor pressure, water vapor pressure, water vapor partial pressure, "
    "partial pressure water vapor",
    TD: "dew point, dew point temperature, dew point temp",
    DD: "dew point depression, dew point temperature depression, dew point spread",
    TF: "frost point, frost point temperature",
    RH: "relative humidity, rel humidity",
    TW: "wet bulb, wet bulb temperature",
    Z: "geopotential height, geopotential, altitude, height, geometric height, gps altitude, "
    "heights, edge heights, terrain height, terrain, orography, topography, elevation",
}

# Words that do not change what a variable is. N stands for any number.
FILLERS = """
    air, at, in, on, of, the, mean, average, averaged, daily, monthly, hourly, Nxdaily, Nx daily,
    N xdaily, N x daily, N hourly, instantaneous, calculated, observed, measured, ambient,
    corrected, forecast, level, levels, surface, sfc, station, ground or water
"""

# Words that make a variable something other than the state of the air.
NOT_AIR = """
    min, max, maximum, minimum, std, stdev, stddev, deviation, variance, range, percentile, count,
    spread, anomaly, anomalies, tendency, change, difference, increment, error, uncertainty, bias,
    flag, quality check, perturbation, base state, threshold, skin, soil, snow, sea surface,
    sea water, sea ice, ocean, lake, canopy, leaf, radiative, brightness, globe, logger, internal,
    panel, tropopause, cloud, pbl, boundary layer, isotherm, lifted parcel, lcl, ldl, lfl, lfc,
    level of free, equilibrium level, condensation level, deposition level, freezing level,
    potential, virtual, equivalent, apparent, pseudo, saturation, saturated, deficit, volume,
    thickness, sonic, antenna, wind chill, mole, molar, rain, graupel
"""
SEA_LEVEL = "sea level, sealevel, msl, prmsl, mslp, slp, psl, altimeter, qnh, reduced"
SKIN = "ground temperature, land temperature, water temperature"
_NOT_VAPOR = "total water, liquid water, ice water, condensate, ozone, co2, aerosol, column"
# Likewise, for one role; the others have SKIN. A "dew/frost point" changes its meaning at
# freezing, so it is neither.
NOT_THE_ROLE = {
    P: f"{SEA_LEVEL}, reference pressure, logarithm, log, dynamic, partial, dry",
    Q: _NOT_VAPOR,
    R: _NOT_VAPOR,
    RH: "critical, column",
    TD: "frost",
    TF: "dew",
}
# Phrases in which such a word is harmless.
HARMLESS = """
    N min, point spread, bias adjusted, bias corrected, above ground temperature,
    above the ground temperature
"""
# RH is a share of saturation, and GRIB also calls the depression a deficit.
HARMLESS_FOR = {RH: "saturation", DD: "deficit"}

# Parts of words that show a description to be on a role's subject. The rest are humidities.
SUBJECTS = {T: "temp", P: "pres", Z: "geopot, alti, terrain"}
HUMID_SUBJECTS = "humid, mixing, vapo, dew, frost, bulb, moist"

# Attributes that name a statistic, and the statistics that are no state of the air. A * stands
# for any letters.
STATISTIC_ATTRIBUTES = ("cell_methods", "GRIB_stepType", "Grib_Statistical_Interval_Type")
STATISTICS = """
    *max*, *min*, *standard*deviation*, standard deviation, *variance*, *range*, sum, sd, diff*,
    accum*
"""
