"""What each producer's relative humidity is relative to. The first row that matches wins."""

import re
from typing import NamedTuple

import xarray as xr

from ..variables import attribute
from .describe import said


class Convention(NamedTuple):
    producer: str
    signs: str  # a pattern to find in the first of these groups of attributes that is there
    attributes: tuple[str, ...]
    over: str


CONVENTIONS = (
    Convention(
        "CMIP",
        "cmip|cordex|cmor",
        ("project_id project activity_id mip_era variable:history",),
        "ice_below_freezing",
    ),
    Convention("CMIP", "", ("cmor_version",), "ice_below_freezing"),
    # GRIB names its centre, and ECMWF's tools also convert other centres' files.
    Convention(
        "ECMWF",
        r"\becmf\b|ecmwf|grib_to_netcdf|european cent\w+ for medium",
        ("variable:GRIB_centre", "GRIB_centre", "institution source history"),
        "ecmwf",
    ),
)


def rh_over(variable: xr.Variable, dataset: xr.Dataset) -> tuple[str, str]:
    """What the metadata says that a relative humidity is relative to, and why."""

    def text(keys: str) -> str:
        return " ".join(
            attribute(variable if ":" in key else dataset, key.rpartition(":")[2])
            for key in keys.split()
        ).strip()

    if stated := attribute(variable, "rh_over") or said("", variable).over:
        return stated, "as the variable says"
    for row in CONVENTIONS:
        found = next(filter(None, map(text, row.attributes)), "")
        if found and re.search(row.signs, found, re.I):
            return row.over, f"as the source is {row.producer}"
    return "liquid", "by default"
