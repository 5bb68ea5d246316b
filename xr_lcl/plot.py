"""The skew-T of one column."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .air.air import Air
from .air.declare import as_dataset, compute, run
from .air.parcels import state_results
from .engine.results import Result
from .errors import InputError
from .fields.convection import Start, column_and_parcel
from .inputs.request import Request
from .inputs.roles import ROLES
from .inputs.variables import magnitude
from .physics.atmosphere import ZERO_CELSIUS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from metpy.plots import SkewT

Values = NDArray[np.float64]

_TOP = 100.0  # hPa


def skew_t(request: Request, parcel: Start, figure: "Figure | None") -> "SkewT":
    try:
        import matplotlib.pyplot as plt
        from metpy.plots import SkewT
    except ImportError as error:
        raise ImportError('plot() needs MetPy. In the clone, run: pip install ".[plot]"') from error

    (p, T, Td, Tv), start = _sounding(request, parcel)
    convection = run(request, "convection", parcel=parcel).compute()
    numbers = {name: _values(array).item() for name, array in convection.items()}
    if np.isnan(numbers["cape"]):
        raise InputError(
            "The column has too few levels with data to lift a parcel. Select another."
        )
    path = np.geomspace(start["pressure"].item() / 100, max(p[-1], _TOP), 400)
    keywords, to = (
        {"atmosphere": request.atmosphere},
        xr.DataArray(path, dims="path", attrs={"units": "hPa"}),
    )
    lifted = run(Request(start, keywords), "lift", to=to)
    virtual = run(Request(lifted, keywords), "virtual_temperature")["virtual_temperature"]
    parcel_T, parcel_Tv = (x.values - ZERO_CELSIUS for x in (lifted["temperature"], virtual))
    around = np.interp(-np.log(path), -np.log(p), Tv)

    skew = SkewT(
        figure or plt.figure(figsize=(8.5, 6.5)), rotation=45, rect=(0.09, 0.09, 0.74, 0.87)
    )
    axes = skew.ax
    axes.set_ylim(max(1050.0, p[0] + 10), _TOP)
    axes.set_xlim(10 * np.floor(T[0] / 10) - 60, 10 * np.floor(T[0] / 10) + 30)
    for draw in (skew.plot_dry_adiabats, skew.plot_moist_adiabats, skew.plot_mixing_lines):
        draw(linewidth=0.6, alpha=0.25)
    skew.plot(p, T, color="tab:red", label="temperature")
    skew.plot(p, Td, color="tab:green", label="dewpoint")
    skew.plot(path, parcel_T, color="black", label="parcel")
    # Buoyancy is that of virtual temperatures, so the areas lie between those.
    skew.plot(path, around, color="tab:red", linestyle=":", linewidth=1)
    skew.plot(
        path, parcel_Tv, color="black", linestyle=":", linewidth=1, label="virtual temperatures"
    )
    lfc, el = numbers["lfc_pressure"] / 100, np.nan_to_num(numbers["el_pressure"] / 100)
    for name, where, color in (
        ("cape", (path <= lfc) & (path >= el), "tab:orange"),
        ("cin", (path >= lfc) & (parcel_Tv < around), "tab:blue"),
    ):
        label = f"{name.upper()} {numbers[name]:.0f} J/kg"
        axes.fill_betweenx(
            path, around, parcel_Tv, where=where, color=color, alpha=0.35, linewidth=0, label=label
        )
    _mark_levels(axes, {name: numbers[f"{name}_pressure"] / 100 for name in ("lcl", "lfc", "el")})
    axes.set(xlabel="temperature [°C]", ylabel="pressure [hPa]")
    axes.legend(loc="upper left")
    return skew


def _mark_levels(axes: "Axes", levels: dict[str, float]) -> None:
    """Label levels beside the diagram, from the bottom up and clear of one another."""
    across, label_at = axes.get_yaxis_transform(), np.inf
    for name, level in levels.items():
        if level > _TOP:
            label_at = min(level, 0.9 * label_at)
            axes.axhline(level, 0.88, 1, color="black", linewidth=1)
            line = {"arrowstyle": "-", "linewidth": 0.6, "relpos": (0, 0.5), "shrinkB": 0}
            text = f"{name.upper()} {level:.0f} hPa"
            axes.annotate(
                text, (1, level), (1.04, label_at), across, across, line, False, va="center"
            )


def _values(array: xr.DataArray) -> Values:
    return magnitude(array.variable).values


def _sounding(request: Request, parcel: Start) -> tuple[list[Values], xr.Dataset]:
    """p in hPa, and T, Td and Tv in °C, of the levels in use; and the parcel at its start."""

    def recipe(air: Air) -> dict[str, Result]:
        column, start = column_and_parcel(air, parcel, humid=True)
        profiles = {"p": column.p, "T": column.T, "Td": column.Td, "Tv": column.Tv}
        nodes = {f"{name} aloft": column.scatter(x) for name, x in profiles.items()}
        nodes |= {f"{name} lowest": column.lowest(x) for name, x in profiles.items()}
        results = {name: Result(node, "1", name, "") for name, node in nodes.items()}
        return results | state_results(start.T, start.p, start.q, "", "")

    found = as_dataset(compute(request, {"plot": recipe}))
    if several := {dim: size for dim, size in found["pressure"].sizes.items() if size != 1}:
        choice = ", ".join(f"{dim}=0" for dim in several)
        raise InputError(
            f"plot() draws one column, and these are {several}. "
            f"Select one, as in ds.isel({choice})."
        )
    found = found.compute()
    p, *rest = (
        np.r_[_values(found[f"{n} lowest"]).ravel(), _values(found[f"{n} aloft"]).ravel()]
        for n in ("p", "T", "Td", "Tv")
    )
    order = np.unique(-p, return_index=True)[1]
    order = order[np.isfinite(p[order])]
    start = {
        role: ((), _values(found[role]).item(), {"units": ROLES[role].measure.si})
        for role in ("temperature", "pressure", "specific_humidity")
    }
    return [p[order] / 100, *(x[order] - ZERO_CELSIUS for x in rest)], xr.Dataset(start)
