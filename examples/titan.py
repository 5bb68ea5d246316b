"""Methane clouds on Titan: the same formulas with another Atmosphere."""

import xr_lcl

# Methane and nitrogen: the equations of state of Setzmann and Wagner (1991) and Span et al.
# (2000), as CoolProp 8.1 evaluates them at methane's triple point and, for heat capacities, 92 K.
R_NITROGEN, R_METHANE, T_TRIPLE = 296.80, 518.27, 90.694

TITAN = xr_lcl.Atmosphere(
    g=1.354,  # GM / R², from 8978 km³/s² and 2575 km
    Rd=R_NITROGEN,
    cvd=1038.9 - R_NITROGEN,
    Rv=R_METHANE,
    cvv=2074.1 - R_METHANE,
    cvl=3372.3,
    ptrip=11696.0,
    Ttrip=T_TRIPLE,
    E0v=544263.0 - R_METHANE * T_TRIPLE,  # the latent heat less the work of expansion
    # cvs and E0s are left as water's, so fields over ice mean nothing here. Dissolved nitrogen,
    # which is left out, keeps Titan's droplets liquid well below the triple point.
    p0=146700.0,
    temperature_range=(50.0, 120.0),
    pressure_range=(0.0, 2e5),
    surface_pressure_range=(1e5, 2e5),
)

if __name__ == "__main__":
    # Where Huygens landed: T and p from its HASI sensors (Nature, 2005, doi:10.1038/nature04314),
    # and the humidity from Planetary and Space Science 57, 1996-2000 (2009).
    air = xr_lcl.MoistAir(
        temperature="93.65 K", pressure="1467 hPa", relative_humidity="43 %", atmosphere=TITAN
    )
    fields = air.derive("lcl_state", "wet_bulb", "dry_lapse_rate", "saturated_lapse_rate")
    for field in fields.values():
        print(f"{field.long_name:50} {float(field):10.2f} {field.units}")
