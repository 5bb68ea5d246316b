"""Romps (2017), Exact expression for the lifting condensation level: Figs. 1 to 5."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

from xr_lcl import MoistAir


def axis(name, values, units):
    return xr.DataArray(values, {name: (name, values, {"units": units})}, attrs={"units": units})


def grid(T, rh, over="liquid"):
    rh, T = xr.broadcast(axis("RH", rh, "%"), axis("T", T, "K"))
    return MoistAir(temperature=T, relative_humidity=rh, pressure="1000 hPa", rh_over=over)


figure, axes = plt.subplots(4, 3, figsize=(15, 16), layout="constrained")
panels, table = iter(axes.flat), []

for over, low, high, paper in (("ice", 180, 273, 1), ("liquid", 233, 330, 0.5)):
    air = MoistAir(temperature=axis("T", np.linspace(low, high, 200), "K"))
    methods = xr.DataArray(
        ["romps", "sonntag", "murphy_koop", "wagner"], dims="method", name="method"
    )
    curves = xr.concat(
        [air.saturation_vapor_pressure(over=over, method=m) for m in methods.values], methods
    )
    spread, ax = 100 * (curves / curves.mean("method") - 1), next(panels)
    spread.plot.line(x="T", ax=ax)
    # The bound (14) is the change of humidity that moves a level by its uncertainty.
    half = grid(curves["T"].values, np.array([50.0]), over)
    level = "ldl" if over == "ice" else "lcl"
    slope = half.sensitivity(level, to="relative_humidity")
    bound = (100 * getattr(half, f"{level}_uncertainty")() / (-50 * slope)).squeeze()
    ax.plot(bound["T"], bound, "k", bound["T"], -bound, "k")
    ax.set(title=f"Fig. 1: saturation over {over}", ylabel="departure from the mean [%]")
    table.append((f"spread of the curves over {over}, % (a bound)", paper, abs(spread).max()))

air, ax = grid(np.linspace(200, 310, 221), np.array([50.0]), "ice_below_freezing"), next(panels)
levels = air.derive("lcl", "ldl", "lfl").squeeze()
for name, style in (("lcl", "--"), ("ldl", ":"), ("lfl", "-.")):
    levels[name].plot(ax=ax, linestyle=style, label=name.upper())
path = air.lift(axis("z", np.linspace(0, 3000, 61), "m")).temperature.squeeze() - 273.15
ax.clabel(
    ax.contour(path["T"], path["z"], path.T, [-38, 0], colors="k", linestyles="-"), fmt="%d °C"
)
ax.set(title="Fig. 2: levels at 50 % humidity", ylabel="height [m]")
ax.legend()
for T, name, paper in (
    (220, "ldl", 620),
    (220, "lfl", 990),
    (260, "ldl", 885),
    (260, "lcl", 1180),
    (300, "lcl", 1435),
):
    table.append((f"{name.upper()} at {T} K, m", paper, levels[name].sel(T=T)))

air = grid(np.arange(230.0, 331), np.geomspace(0.05, 100, 3000))
exact = air.lcl_state()
shown = exact.lcl_temperature >= 230
maps = {"Fig. 3a: the exact LCL": exact.lcl, "Fig. 3b: its uncertainty": air.lcl_uncertainty()}
error = maps["Fig. 3b: its uncertainty"].where(shown)
table += [("least uncertainty of the LCL, m", 4, error.min()), ("its largest, m", 6, error.max())]
for letter, method, paper in (("d", "bolton", 40), ("e", "espy", 665), ("f", "lawrence", 7130)):
    error = maps[f"Fig. 3{letter}: error of {method.title()}"] = air.lcl(method=method) - exact.lcl
    table.append((f"largest error of {method.title()}, m", paper, abs(error).where(shown).max()))
table.append(
    (
        "the last in Lawrence's range, m",
        170,
        abs(error).sel(T=slice(273, 303), RH=slice(50, 100)).max(),
    )
)
maps = {title: values.where(shown) for title, values in maps.items()}

air = grid(np.linspace(180, 273, 94), np.linspace(1, 100, 199), "ice")
ldl = air.ldl_state()
shown = ldl.ldl_temperature >= 180
maps["Fig. 4a: the exact LDL"] = ldl.ldl.where(shown)
error = maps["Fig. 4b: its uncertainty"] = air.ldl_uncertainty().where(shown)
table += [("least uncertainty of the LDL, m", 4, error.min()), ("its largest, m", 6, error.max())]

air = grid(np.arange(200.0, 300, 0.25), np.arange(1, 100.1, 0.25), "ice")
lcl, depth = air.lcl_state(), air.ice_supersaturated_depth()
gap = lcl.lcl - air.ldl()
maps["Fig. 5a: LCL less LDL"] = gap.where((gap > 0) & (lcl.lcl_temperature >= 230))
maps["Fig. 5b: ice-supersaturated depth"] = depth.where(depth > 0)
table.append(("deepest ice-supersaturated layer, m", 400, depth.max()))
for (title, values), ax in zip(maps.items(), panels, strict=True):
    values.plot.contourf(ax=ax, levels=11, cbar_kwargs={"label": "m"})
    ax.set(title=title, facecolor="0.8")
    if "5a" in title:
        lines = (lcl.lcl_temperature - 273.15).plot.contour(
            ax=ax, levels=[-38, 0], colors="k", add_labels=False
        )
        ax.clabel(lines, fmt="%d °C")

figure.savefig("romps_2017.png", dpi=80)
print(f"{'':48}{'paper':>8}{'xr_lcl':>10}")
for what, paper, ours in table:
    print(f"{what:48}{paper:8g}{float(ours):10.2f}")
