"""Daidzic (2019), A new model for lifting condensation levels estimation: Figs. 2 to 5."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

from xr_lcl import EARTH, MoistAir


def at_sea_level(celsius, depression):
    return MoistAir(
        temperature=xr.DataArray(celsius, attrs={"units": "degC"}),
        dewpoint_depression=xr.DataArray(depression, attrs={"units": "K"}),
        pressure="1013.25 hPa",
    )


figure, (left, middle, right) = plt.subplots(1, 3, figsize=(16, 5.5), layout="constrained")
T = np.linspace(-10, 40, 51)
for depression in (2, 5, 10, 15):
    for k, method in enumerate(("daidzic", "romps", "bolton", "espy", "faa", "lawrence")):
        height = at_sea_level(T, depression).lcl(method=method)
        left.plot(T, height, f"C{k}", label=method if depression == 2 else None)
    left.annotate(f"T - Td = {depression} K", (-10, 125 * depression + 60))
left.set(title="Fig. 2", xlabel="temperature [°C]", ylabel="LCL [m]")
left.legend(ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.12))

depression = np.linspace(0, 30, 31)
for k, celsius in enumerate((30, 20, 10)):
    for method, style in (("daidzic_iterative", "-"), ("bolton", ":")):
        state = at_sea_level(celsius, depression).lcl_state(method=method)
        line = {"color": f"C{k}", "linestyle": style, "label": f"{celsius} °C, {method}"}
        middle.plot(celsius - depression, state.lcl_temperature - 273.15, **line)
        right.plot(celsius - depression, state.lcl_pressure / 100, **line)
middle.set(title="Figs. 3 to 5", xlabel="dewpoint [°C]", ylabel="LCL temperature [°C]")
right.set(title="Figs. 3 to 5", xlabel="dewpoint [°C]", ylabel="LCL pressure [hPa]")
middle.legend()
figure.savefig("daidzic_2019_lcl.png", dpi=80)

air = at_sea_level(26.85, 11.09)
state = air.lcl_state(method="daidzic")
print(f"{'300 K, dewpoint 288.91 K':28}{'paper':>9}{'xr_lcl':>9}")
for what, paper, ours in (
    ("his LCL, m", 1400.35, state.lcl),
    ("its temperature, °C", 13.32, state.lcl_temperature - 273.15),
    ("its pressure, hPa", 861.76, state.lcl_pressure / 100),
    ("Espy, m", 1386.25, air.lcl(method="espy")),
    ("FAA, m", 1352.11, air.lcl(method="faa")),
    # He takes RH as 50 %; on Romps's curve, this dewpoint is 50.6 %.
    ("Bolton at 50 %, m", 1430.85, air.using(relative_humidity="50 %").lcl(method="bolton")),
    ("Romps at 50 %, m", 1435, air.using(relative_humidity="50 %").lcl()),
):
    print(f"{what:28}{paper:9.2f}{float(ours):9.2f}")

# (25) and (26), for air at 300 K whose LCL is at 280 K. The humidity is what sets the latter.
air = MoistAir(temperature="280 K", pressure="780 hPa", relative_humidity="100 %")
air = air.lift(f"{780 * (300 / 280) ** 3.5} hPa").moist
height, base = air.lcl(), air.lcl_state().lcl_temperature
by_T, base_by_T = (air.sensitivity(name) for name in ("lcl", "lcl_temperature"))
by_q, base_by_q = (air.sensitivity(name, to="dewpoint") for name in ("lcl", "lcl_temperature"))
by_base = by_q / base_by_q
print("per cent of the LCL's height, for one per cent of")
for what, paper, ours in (
    ("  the temperature", 15, (by_T - by_base * base_by_T) * air.temperature() / height),
    ("  the LCL's temperature", -14, by_base * base / height),
    ("  the lapse rate", -1, air.sensitivity("lcl", to="g") * EARTH.g / height),
):
    print(f"{what:28}{paper:9.2f}{float(ours):9.2f}")
