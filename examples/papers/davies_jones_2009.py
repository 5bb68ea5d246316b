"""Davies-Jones (2009), On formulas for equivalent potential temperature.

Redraws Figs. 1 to 8, prints Table 1, and repeats the minimax fit of section 5. The true θE
comes from his (4.4) with Bolton's constants, which are not the package's.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp
from scipy.optimize import linprog

from xr_lcl import MoistAir

CPD, CW, KAPPA, C = 1005.7, 4190.0, 0.2854, 273.15
THETA_W, LEVELS = np.arange(-20.0, 41, 2), np.arange(10000.0, 105001, 2500)
FITTED = THETA_W <= 32


def es(T):
    return 611.2 * np.exp(17.67 * (T - C) / (T - C + 243.5))


def rs(T, p):
    return 0.622 * es(T) / (p - es(T))


def latent(T):
    return 2.501e6 - 2370 * (T - C)


def log_theta_d(T, p):
    return np.log(T) + KAPPA * np.log(1e5 / (p - es(T)))


def log_theta_x(T, p):
    return log_theta_d(T, p) + latent(T) * rs(T, p) / (CPD * T)


def slope(log_p, T, h=1e-30):
    """dT / d ln p from (4.4), with derivatives by complex steps."""
    by_T = log_theta_x(T + 1j * h, np.exp(log_p)).imag / h
    by_log_p = log_theta_x(T, np.exp(log_p + 1j * h)).imag / h
    return -by_log_p / (by_T + CW * rs(T, np.exp(log_p)) / (CPD * T))


def pseudoadiabats():
    """T on the grid of levels and θw, and each θw's θE."""
    options = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-11, "dense_output": True}
    up, down = (
        solve_ivp(slope, np.log([1e5, p]), THETA_W + C, **options) for p in (1e3, LEVELS[-1])
    )
    T = np.array([(up if p <= 1e5 else down).sol(np.log(p)) for p in LEVELS])
    return T, np.exp(log_theta_x(up.y[:, -1], 1e3))


def formula_errors(T, truth):
    """The error of each method of theta_e on the grid."""
    p = LEVELS[:, None] + 0 * T
    inputs = {"temperature": (T, "K"), "pressure": (p, "Pa"), "vapor_pressure": (es(T), "Pa")}
    air = MoistAir(**{k: xr.DataArray(v, attrs={"units": u}) for k, (v, u) in inputs.items()})
    return {method: np.abs(air.theta_e(method=method).values - truth) for method in TABLE_1}


def linearised(T, truth, dry):
    """A and b such that the error of (2.7), in K, is A (L0, L1, K2) - b."""
    T, truth, p = T[:, FITTED], truth[FITTED], LEVELS[:, None]
    r = rs(T, p)
    log_theta = log_theta_d(T, p) if dry else np.log(T) + KAPPA * (1 - 0.28 * r) * np.log(1e5 / p)
    terms = np.array([r, -(T - C) * r, r * r]) * truth / (CPD * T)
    return terms.reshape(3, -1).T, (truth * (np.log(truth) - log_theta)).ravel()


def minimax(T, truth, dry, count):
    """The first `count` of L0, L1 and K2 that give the least largest error: a linear programme."""
    (A, b), scales = linearised(T, truth, dry), np.array([1e6, 1e3, 1e6])[:count]
    A = A[:, :count] * scales
    bound = -np.ones((b.size, 1))
    best = linprog(
        [0] * count + [1], np.block([[A, bound], [-A, bound]]), np.r_[b, -b], bounds=(None, None)
    )
    return best.x[:count] * scales, best.fun


# The paper's largest errors for θw up to 32 and 40 °C, and the figure that shows them.
TABLE_1 = {
    "rossby": (5.0, 11.1, 3),
    "bryan": (0.57, 0.73, 3),
    "davies_jones_61": (0.49, 1.32, 3),
    "davies_jones_62": (0.38, 0.84, 3),
    "davies_jones_63": (0.18, 1.66, 4),
    "davies_jones_64": (0.11, 1.28, 4),
    "bolton_38": (0.085, 0.94, 4),
    "bolton_39": (0.036, 0.104, 5),
    "davies_jones": (0.015, 0.095, 5),
}
# Whether Θ is θ_DL, and the paper's coefficients.
FITS = {
    "6.1": (False, [2.6897e6]),
    "6.2": (True, [2.5505e6]),
    "6.3": (False, [2.711e6, 1109]),
    "6.4": (True, [2.569e6, 900]),
    "6.5": (True, [2.56313e6, 1754, 1.137e6]),
}

if __name__ == "__main__":
    T, truth = pseudoadiabats()
    figure, axes = plt.subplots(4, 2, figsize=(12, 17), layout="constrained")
    print(f"{'largest error, K':18}{'paper':>16}{'xr_lcl':>18}")
    for method, error in formula_errors(T, truth).items():
        to_32, to_40, number = TABLE_1[method]
        print(
            f"{method:18}{to_32:8g}{f'({to_40:g})':>8}"
            f"{error[:, FITTED].max():9.3f}{f'({error.max():.3f})':>9}"
        )
        ax = axes.flat[number - 1]
        ax.plot(THETA_W, error.max(axis=0), label=method)
        ax.set(title=f"Fig. {number}", xlabel="θw [°C]", ylabel="largest error in θE [K]")
        ax.set_yscale("linear" if number == 5 else "log")
        ax.legend()

    r, ax, line = rs(T, LEVELS[:, None]), axes[2, 1], np.array([-45.0, 42])
    needed = CPD * T / r * (np.log(truth) - log_theta_d(T, LEVELS[:, None]))  # (4.3)
    ax.plot(T[r >= 0.002] - C, needed[r >= 0.002] / 1e6, ".", color="0.5", markersize=3)
    ax.plot(line, latent(line + C) / 1e6, "k", label="true L")
    print("\nminimax fit: L0, L1, K2")
    for equation, (dry, paper) in FITS.items():
        found, error = minimax(T, truth, dry, len(paper))
        listed = [", ".join(f"{x:.6g}" for x in values) for values in (paper, found)]
        print(f"({equation}) paper {listed[0]:32} refitted {listed[1]:36} error {error:.3f} K")
        if dry:
            ax.plot(line, (found[0] - [*found, 0][1] * line) / 1e6, label=f"({equation}), refitted")
    ax.set(title="Fig. 6", xlabel="T [°C]", ylabel="adjusted latent heat [MJ/kg]")
    ax.legend()

    L0, L1 = np.linspace(2.5e6, 2.75e6, 251), np.linspace(0, 2500, 251)
    for number, dry in ((1, True), (2, False)):
        (A, b), ax = linearised(T, truth, dry), axes[0, number - 1]
        errors = [np.abs(np.outer(L0, A[:, 0]) + slant * A[:, 1] - b).max(axis=1) for slant in L1]
        ax.clabel(ax.contour(L0 / 1e6, L1, errors, [0.25, 0.5, 1, 2, 4, 8], colors="k"))
        for equation, (is_dry, paper) in FITS.items():
            if is_dry == dry and len(paper) < 3:
                ax.plot(paper[0] / 1e6, [*paper, 0][1], "o", label=f"({equation})", clip_on=False)
        title = f"Fig. {number}: largest error, at least {np.min(errors):.2f} K"
        ax.set(title=title, xlabel="L0* [MJ/kg]", ylabel="L1* [J/(kg K)]")
        ax.legend()

    shown, line = (r >= 0.002) & FITTED, np.array([0, 0.035])
    for ax, number, points, fit, label in (
        (axes[3, 0], 7, needed / (CPD * (3036 - 1.78 * T)), 1 + 0.448 * line, "Λ / L*(B39)"),
        (axes[3, 1], 8, needed - 2.56313e6 + 1754 * (T - C), 1.137e6 * line, "Λ - L*(6.5) [J/kg]"),
    ):
        ax.plot(1000 * r[shown], points[shown], ".", color="0.5", markersize=3)
        ax.plot(1000 * line, fit, "k")
        ax.set(title=f"Fig. {number}", xlabel="rs [g/kg]", ylabel=label)
    figure.savefig("davies_jones_2009.png", dpi=80)
