"""Tsonis (2007), An Introduction to Atmospheric Thermodynamics, chapter 7: its worked examples."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

from xr_lcl import MoistAir


def air(kelvin, hpa, grams):
    return MoistAir(temperature=f"{kelvin} K", pressure=f"{hpa} hPa", mixing_ratio=f"{grams} g/kg")


def levels(bottom, top):
    return xr.DataArray(np.linspace(bottom, top, 200), dims="level", attrs={"units": "hPa"})


def draw(ax, path, label, **style):
    ax.plot(path.temperature, path.pressure / 100, label=label, **style)
    ax.set(xlabel="temperature [K]", ylabel="pressure [hPa]")
    ax.yaxis.set_inverted(True)


figure, (left, middle, right) = plt.subplots(1, 3, figsize=(16, 5.5), layout="constrained")

parcel = air(303, 1000, 14)
lcl = parcel.lcl_state()
draw(left, parcel.lift(levels(1000, 100)), "pseudoadiabatic ascent")
draw(left, parcel.lift(levels(1000, 100), process="reversible"), "reversible ascent", linestyle=":")
draw(left, parcel.lift("100 hPa").moist.lift(levels(100, 1000)), "dry descent")
marks = {
    "Td": parcel.dewpoint(),
    "θw": parcel.theta_w(),
    "T": 303,
    "θep": parcel.theta_e(method="exact"),
}
points = {name: (float(T), 1000) for name, T in marks.items()}
for name, point in (
    points | {"LCL": (float(lcl.lcl_temperature), float(lcl.lcl_pressure) / 100)}
).items():
    left.plot(*point, "k.")
    left.annotate(
        name, point, (-7 if name == "Td" else 0, 5), textcoords="offset points", ha="center"
    )
left.set_title("Figs. 7.5 and 7.6, for example 7.1")

warm, cold = air(293.8, 1000, 16.3), air(266.4, 1000, 1.3)
fog = warm.mix(cold)
curve = MoistAir(temperature=xr.DataArray(np.linspace(263, 296), attrs={"units": "K"}))
middle.plot(np.linspace(263, 296), curve.saturation_vapor_pressure() / 100, "k", label="saturation")
middle.plot(
    [293.8, 266.4], [a.vapor_pressure() / 100 for a in (warm, cold)], "o--", label="mixing line"
)
middle.plot(
    fog.temperature, fog.moist.vapor_pressure() / 100, "s", label="equal parts, after condensing"
)
middle.set(
    title="Fig. 7.9, for example 7.3", xlabel="temperature [K]", ylabel="vapour pressure [hPa]"
)

summit = air(293, 800, 15).lift("600 hPa")
lee = summit.moist.lift("830 hPa")
draw(right, air(293, 800, 15).lift(levels(800, 600)), "up the windward side")
draw(right, summit.moist.lift(levels(600, 830)), "down the lee")
right.set_title("The chinook of example 7.4")
for ax in (left, middle, right):
    ax.legend()
figure.savefig("tsonis_2007.png", dpi=80)

saturated = MoistAir(temperature="10 degC", pressure="1000 hPa", relative_humidity="100 %")
cooled = saturated.cool("12 kJ/kg").moist
mixture = air(280.2, 1000, 8.7443)  # as the book has it, before the excess condenses
windward = air(293, 800, 15)
# Example 7.5 gives no numbers. This is its last equation, for a layer of 1 km that rises at 1 m/s.
rain = 3600 * saturated.condensation_rate("1 m/s") * saturated.density() * 1000
by_book = 3600 * 1005 * (9.76 - saturated.saturated_lapse_rate(method="tsonis")) / 2.4774e6 * 1.225
print(f"{'':36}{'book':>8}{'xr_lcl':>10}")
for what, book, ours in (
    ("7.1 relative humidity, %", 51, parcel.relative_humidity()),
    ("7.1 virtual temperature, K", 305.55, parcel.virtual_temperature()),
    ("7.1 dewpoint, K", 291.75, parcel.dewpoint()),
    ("7.1 wet bulb, K", 295.4, parcel.wet_bulb()),
    ("7.1 equivalent temperature, K", 335, parcel.equivalent_temperature()),
    ("7.1 LCL temperature, K", 289, lcl.lcl_temperature),
    ("7.1 LCL, m", 1400, lcl.lcl),
    ("7.1 θep, K", 345, marks["θep"]),
    ("7.1 Tep, K", 345, parcel.equivalent_temperature(method="pseudo")),
    ("7.1 θwp, K", 295, marks["θw"]),
    ("7.1 θv, K", 305.55, parcel.theta_v()),
    ("7.2 fog, °C", 4.7, cooled.temperature() - 273.15),
    (
        "7.2 fall of vapour pressure, hPa",
        4.326,
        (saturated.vapor_pressure() - cooled.vapor_pressure()) / 100,
    ),
    ("7.3 humidity as mixed, %", 138, mixture.relative_humidity()),
    ("7.3 temperature, K", 282.8, fog.temperature),
    ("7.3 mixing ratio, g/kg", 7.55, 1000 * fog.moist.mixing_ratio()),
    ("7.3 condensate, g/kg", 1.16, 1000 * fog.condensate),
    (
        "7.3 liquid water, g/m³",
        1.44,
        1000 * fog.condensate * (1 - fog.specific_humidity) * fog.moist.density(),
    ),
    ("7.4 LCL temperature, K", 288.7, windward.lcl_state().lcl_temperature),
    ("7.4 LCL pressure, hPa", 760, windward.lcl_state().lcl_pressure / 100),
    ("7.4 θep, K", 359, windward.theta_e(method="exact")),
    ("7.4 summit, K", 279, summit.temperature),
    ("7.4 mixing ratio there, g/kg", 9.6, 1000 * summit.moist.mixing_ratio()),
    ("7.4 lee, K", 306, lee.temperature),
    ("7.4 humidity in the lee, %", 25, lee.moist.relative_humidity()),
    ("7.5 rain at 10 °C, mm/h", round(float(by_book), 2), rain),
):
    print(f"{what:36}{book:8g}{float(ours):10.3f}")
