"""Reads the words of a name, a long_name or a description."""

import functools
import re
from typing import NamedTuple

from .names import DD, PHRASES, RH, TD, TF, P, Q, R, T, Z

SCREEN_HEIGHT = 3.0  # m, at most

ROLE_OF = {phrase.strip(): role for role, listed in PHRASES.items() for phrase in listed.split(",")}
_TOPIC = re.compile("temp|press|humid|mixing|dew|frost|bulb|height|geopot|alti|terrain|graphy|elev")
_SUBJECTS = {T: "temp", P: "pres", Z: "geopot|alti|terrain"}
_HUMID = r"humid|mixing|vapo|dew|frost|bulb|moist|\b(qv|rh)\b"
_RESPELL = (
    (
        re.compile(r"[(\[][^\d\s()\[\]]{1,2}[)\]]|[(\[](deg|hpa|kg|g/)[^()\[\]]*[)\]]"),
        " ",
    ),  # a unit
    (re.compile(r"[^a-z0-9.]+|\.(?!\d)"), " "),
    (re.compile("vapour"), "vapor"),
    (re.compile(r"(dew|frost|wet)(point|bulb)"), r"\1 \2"),
)
_ISOBAR = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?(?:hpa|mb|mbar|millibars?)\b")
_METRES = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?(?:m|meters?|metres?)\b")
_SCREEN = re.compile(r"\b(?:near surface|screen(?: level| height)?|reference height|surface air)\b")
_ALOFT = re.compile(
    r"\b(?:isobaric|pressure|model|hybrid|sigma|theta|full|mid) (?:surface|level|layer|point)s?\b"
    r"|\bisobaric\b|\bhybrid\b"
)
_SURFACE = re.compile(r"\b(?:surface|sfc)\b")
_GROUND = re.compile(r"\b(?:station|terrain|elevation)\b|graphy")
_ABOVE_GROUND = re.compile(
    r"\b(?:specified )?(?:height )?(?:level )?above (?:the )?(?:ground|surface)(?: level)?\b"
    r"|\bagl\b"
)
_ABOVE_SEA = re.compile(r"\b(?:above|over) (?:mean )?(?:sea level|msl)\b|\ba?m?sl\b$")
_OVER = re.compile(
    r"\b(?:with respect to|wrt|w r t|over|relative to) (liquid water|liquid|water|ice)\b"
)
_FILLER = re.compile(
    r"\b(?:air|at|in|on|of|the|mean|average|averaged|daily|monthly|hourly|\d+ ?x ?daily|\d+ hourly"
    r"|instantaneous|calculated|observed|measured|ambient|corrected|forecast|level|levels"
    r"|surface|sfc|station|ground or water)\b"
)

# Words that make a variable something other than the state of the air.
_OTHER_THINGS = r"""
    (?<!\d\s)min max maximum minimum std stdev stddev deviation variance range percentile count
    (?<!point\s)spread anomaly anomalies tendency change difference increment error uncertainty
    bias(?!\s(?:adjusted|corrected)) flag quality\scheck perturbation base\sstate threshold
    skin soil snow sea\s(?:surface|water|ice) ocean lake canopy leaf radiative brightness globe
    logger internal panel tropopause cloud pbl boundary\slayer isotherm lifted\sparcel
    lcl ldl lfl lfc level\sof\sfree (?:equilibrium|condensation|deposition|freezing)\slevel
    potential virtual equivalent apparent pseudo saturation saturated deficit volume thickness
    sonic antenna wind\schill mole molar rain graupel
"""
_NOT_AIR = re.compile(rf"\b(?:{'|'.join(_OTHER_THINGS.split())})\b")
_SEA_LEVEL = re.compile(r"sea ?level|\b(?:pr)?msl\b|\b(?:mslp|slp|psl|altimeter|qnh|reduced)\b")
_SKIN = re.compile(r"(?<!above )(?<!above the )\b(?:ground|land|water) temperature\b")
_NOT_VAPOR = re.compile(r"\b(?:(?:total|liquid|ice) water|condensate|ozone|co2|aerosol|column)\b")
# Likewise, for one role. A "dew/frost point" changes its meaning at freezing, so it is neither.
_UNLIKE = {
    P: re.compile(
        rf"{_SEA_LEVEL.pattern}|\b(?:reference pressure|logarithm|log|dynamic|partial|dry)\b"
    ),
    Q: _NOT_VAPOR,
    R: _NOT_VAPOR,
    RH: re.compile(r"\b(?:critical|column)\b"),
    TD: re.compile(r"\bfrost\b"),
    TF: re.compile(r"\bdew\b"),
}
# RH is a share of saturation, and GRIB also calls the depression a deficit.
_HARMLESS = {RH: "saturation", DD: "deficit"}


class Wording(NamedTuple):
    role: str | None = None  # only if every word is accounted for
    screen: bool = False
    surface: bool = False  # the word itself, which makes a temperature the skin's
    ground: bool = False  # that, or any word that puts a pressure or a height on the ground
    above_ground: bool = False
    level: str | None = None  # a fixed one, such as "850 hPa" or "100 m"
    over: str | None = None


@functools.lru_cache(maxsize=8192)
def _words(text: str) -> str:
    text = text[:200].lower()
    for pattern, replacement in _RESPELL:
        text = pattern.sub(replacement, text)
    return text.strip()


def could_be(text: str, role: str) -> bool:
    """Whether a description is at least on the subject of a role."""
    return read(text).role == role or re.search(_SUBJECTS.get(role, _HUMID), text, re.I) is not None


def at_sea_level(text: str) -> bool:
    return _SEA_LEVEL.search(_words(text)) is not None


def mentions_air(text: str) -> bool:
    """A quick test that spares most variables the rest."""
    return _TOPIC.search(text.lower()) is not None


@functools.lru_cache(maxsize=8192)
def read(text: str) -> Wording:
    words = _words(text)
    isobar, metres, over = _ISOBAR.search(words), _METRES.search(words), _OVER.search(words)
    screen = bool(_SCREEN.search(words) or metres)
    level = f"{float(isobar[1]):g} hPa" if isobar else None
    if metres and not 0 < float(metres[1]) <= SCREEN_HEIGHT:
        screen, level = False, f"{float(metres[1]):g} m"
    above_ground = bool(_ABOVE_GROUND.search(words))
    for pattern in (_ISOBAR, _METRES, _OVER, _SCREEN, _ABOVE_GROUND, _ALOFT):
        words = pattern.sub(" ", words)
    surface = bool(_SURFACE.search(words))
    ground = surface or bool(_GROUND.search(words))
    role = ROLE_OF.get(" ".join(_FILLER.sub(" ", words).split()))
    if ROLE_OF.get(" ".join(_FILLER.sub(" ", _ABOVE_SEA.sub(" ", words)).split())) == Z:
        role = Z
    phase = None if over is None else "ice" if over[1] == "ice" else "liquid"
    return Wording(role, screen, surface, ground, above_ground, level, phase)


@functools.lru_cache(maxsize=8192)
def objection(text: str, role: str) -> str | None:
    """The word that rules a variable out of a role, if there is one."""
    words = _words(text).replace(_HARMLESS.get(role, ""), "")
    match = _NOT_AIR.search(words) or _UNLIKE.get(role, _SKIN).search(words)
    return match[0] if match else None
