"""Daidzic (2019), On atmospheric lapse rates: Figs. 3 to 6, and his sensitivities."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import xr_lcl


def at_sea_level(celsius, depression=0.0):
    return xr_lcl.MoistAir(
        temperature=xr.DataArray(celsius, attrs={"units": "degC"}),
        dewpoint_depression=xr.DataArray(depression, attrs={"units": "K"}),
        pressure="1013.25 hPa",
    )


figure, axes = plt.subplots(2, 2, figsize=(12, 9), layout="constrained")
T, depressions = np.linspace(-60, 50, 221), np.linspace(0, 30, 31)
for method in ("pseudo", "tsonis", "daidzic"):
    axes[0, 0].plot(T, at_sea_level(T).saturated_lapse_rate(method=method), label=method)
slope = at_sea_level(T).sensitivity("saturated_lapse_rate", method="daidzic").values
axes[0, 1].plot(T, slope, label="first, per K")
axes[0, 1].plot(T, 10 * np.gradient(slope, T), label="second × 10, per K²")
for depression, celsius in ((0, 30), (5, 15), (10, 0), (20, -15)):
    rate = at_sea_level(T, depression).dewpoint_lapse_rate(method="daidzic")
    axes[1, 0].plot(T, rate, label=f"T - Td = {depression} K")
    rate = at_sea_level(celsius, depressions).dewpoint_lapse_rate(method="daidzic")
    axes[1, 1].plot(depressions, rate, label=f"T = {celsius} °C")
titles = (
    "3: saturated lapse rate",
    "4: its derivatives",
    "5: dewpoint lapse rate",
    "6: dewpoint lapse rate",
)
for ax, title in zip(axes.flat, titles, strict=True):
    ax.set(title=f"Fig. {title}", xlabel="temperature [°C]", ylabel="K/km")
    ax.legend()
axes[1, 1].set_xlabel("dewpoint depression [K]")
figure.savefig("daidzic_2019_lapse_rates.png", dpi=80)

air = xr_lcl.MoistAir(temperature="293 K", dewpoint="285 K", pressure="1013.25 hPa")


def elasticity(field, to, value, **options):
    """Per cent of change in a field for one per cent in an input."""
    return air.sensitivity(field, to=to, **options) * value / getattr(air, field)(**options)


his = {"method": "daidzic"}
print(f"{'':52}{'paper':>9}{'xr_lcl':>9}")
for what, paper, ours in (
    ("dry rate, K/km", 9.75, air.dry_lapse_rate()),
    (
        "unsaturated rate at 20 g/kg",
        9.58,
        air.using(specific_humidity="20 g/kg").unsaturated_lapse_rate(),
    ),
    ("dewpoint rate at 293 K, 285 K", 1.8, air.dewpoint_lapse_rate(**his)),
    ("% of dry rate per % of g, (13)", 1, elasticity("dry_lapse_rate", "g", xr_lcl.EARTH.g)),
    ("% of dry rate per % of cpd, (13)", -1, elasticity("dry_lapse_rate", "cpd", xr_lcl.EARTH.cpd)),
    (
        "% of dewpoint rate per % of T, (43)",
        -1,
        elasticity("dewpoint_lapse_rate", "temperature", 293, **his),
    ),
    (
        "% of dewpoint rate per % of Td, (43)",
        2,
        elasticity("dewpoint_lapse_rate", "dewpoint", 285, **his),
    ),
    ("standard rate, K/km", 6.5, 288.15 - xr_lcl.standard_atmosphere("1 km").temperature),
    (
        "* saturated / dry rate at 288 K",
        0.450,
        at_sea_level(14.85).saturated_lapse_rate(**his) / 9.751,
    ),
    ("* where the saturated rate is steepest, °C", 9, T[slope.argmin()]),
    ("* gravity at 45°, m/s²", 9.80631, xr_lcl.normal_gravity(45)),
):
    print(f"{what:52}{paper:9g}{float(ours):9.6g}")
print("* The paper's statement does not follow from its equations: see docs/physics.md.")
