"""Reads the words of a name, a long_name or a description."""

import functools
import re
from typing import NamedTuple

from . import words as table
from .names import Z

SCREEN_HEIGHT = 3.0  # m, at most


def _listed(phrases: str) -> list[str]:
    return [" ".join(phrase.split()) for phrase in phrases.split(",")]


def any_of(phrases: str) -> re.Pattern[str]:
    """Finds a table's phrases as whole words."""
    patterns = (p.replace("N", r"\d+").replace("*", r"\w*") for p in _listed(phrases))
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


ROLE_OF = {phrase: role for role, phrases in table.PHRASES.items() for phrase in _listed(phrases)}
_TOPIC = re.compile("temp|press|humid|mixing|dew|frost|bulb|height|geopot|alti|terrain|graphy|elev")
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
_FILLER, _HARMLESS = any_of(table.FILLERS), any_of(table.HARMLESS)
_NOT_AIR, _SEA_LEVEL, _SKIN = map(any_of, (table.NOT_AIR, table.SEA_LEVEL, table.SKIN))
_NOT_THE_ROLE = {role: any_of(phrases) for role, phrases in table.NOT_THE_ROLE.items()}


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
    stems = _listed(table.SUBJECTS.get(role, table.HUMID_SUBJECTS))
    by_symbol = role not in table.SUBJECTS and re.search(r"\b(qv|rh)\b", text, re.I) is not None
    return read(text).role == role or by_symbol or any(stem in text.lower() for stem in stems)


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
    words = _HARMLESS.sub(" ", _words(text)).replace(table.HARMLESS_FOR.get(role, ""), "")
    match = _NOT_AIR.search(words) or _NOT_THE_ROLE.get(role, _SKIN).search(words)
    return match[0] if match else None
