"""N-body flight by scipy and SPICE. It shares no code or table with the product's integrator."""

import numpy as np
import spiceypy as spice
from scipy.integrate import solve_ivp

from support import oracle

# By NAIF id, from gm_de440.tpc.
GM = {
    10: 1.3271244004127942e11, 1: 2.2031868551400003e4, 2: 3.24858592e5, 399: 3.9860043550702266e5,
    301: 4.9028001184575496e3, 4: 4.2828375815756102e4, 5: 1.2671276409999998e8,
    6: 3.7940584841799997e7, 7: 5.7945563999999985e6, 8: 6.8365271005803989e6, 9: 975.5,
}  # fmt: skip
_MASSES = np.array(list(GM.values()))
J2, EARTH_KM = 1.08262539e-3, 6378.1366


def naif_id(body):
    return 399 if body == "earth" else oracle.NUMBER[body]


def barycentric(body, et):
    return spice.spkgeo(naif_id(body), et, "J2000", 0)[0]


def rates(seconds, y, start_et, j2):
    et = start_et + seconds
    states = np.array([spice.spkgeo(body, et, "J2000", 0)[0] for body in GM])
    # A date of one double is up to 1e-7 s off, which is felt from a low orbit.
    apart = y[:3] - (states[:, :3] + states[:, 3:] * ((start_et - et) + seconds))
    distances = np.linalg.norm(apart, axis=1)
    pull = -(_MASSES / distances**3) @ apart
    if j2:
        r, size = apart[3], distances[3]
        pull += 1.5 * J2 * GM[399] * EARTH_KM**2 / size**5 * r * (5 * (r[2] / size) ** 2 - np.array([1, 1, 3]))  # fmt: skip
    return np.concatenate([y[3:], pull])


def fly(state, start_et, end_et, j2=False):
    """A barycentric state, carried to another date."""
    span = 0, end_et - start_et
    found = solve_ivp(rates, span, state, "DOP853", args=(start_et, j2), rtol=1e-13, atol=1e-12)
    assert found.success
    return found.y[:, -1]


def periapsis(state, body, et):
    """The radius, and the seconds since periapsis, of a barycentric state that is near one."""
    relative, gm = state - barycentric(body, et), GM[naif_id(body)]
    radius, e, *_, anomaly, _, _ = spice.oscelt(relative, et, gm)
    return radius, anomaly / np.sqrt(gm * ((e - 1) / radius) ** 3)
