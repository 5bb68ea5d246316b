"""One file's Dataset, before it is merged."""

import dataclasses
import functools
from collections.abc import Callable, Hashable, Mapping

import xarray as xr

from ...errors import InputError
from ...inputs.geometry.inventory import Candidate, Inventory
from ...inputs.geometry.locate import locate
from ...inputs.meaning.describe import describe
from ...inputs.meaning.names import SURFACE, Z

_SMALL = 1024  # values


@dataclasses.dataclass(frozen=True, eq=False)
class Part:
    dataset: xr.Dataset
    origin: str  # how to name it
    close: Callable[[], None] | None = None

    @classmethod
    def of(cls, dataset: xr.Dataset, origin: str) -> "Part":
        """Of an open file, which is closed until its data are read: an archive has thousands."""
        for name, variable in dataset.variables.items():
            is_label = (
                name in dataset.coords
                or variable.ndim == 0
                or str(name).endswith(("bnds", "bounds"))
            )
            if is_label and variable.size <= _SMALL:
                variable.load()
        close = dataset._close  # which `close` would forget, though the file opens again
        dataset.close()
        return cls(dataset, origin, close)

    def holding(self, dataset: xr.Dataset) -> "Part":
        """The same file, relabelled."""
        return self if dataset is self.dataset else dataclasses.replace(self, dataset=dataset)

    @functools.cached_property
    def inventory(self) -> Inventory:
        return locate(describe(self.dataset, {}))

    @functools.cached_property
    def air(self) -> Mapping[Hashable, Candidate]:
        """The data variables that could play a role."""
        return {c.name: c for c in self.inventory.candidates if c.name in self.dataset.data_vars}

    def is_ground(self, name: Hashable) -> bool:
        """Whether a variable is the ground's height, which holds at all times."""
        return name in self.air and (self.air[name].role, self.air[name].place.kind) == (Z, SURFACE)


def refusal(cause: str, cure: str = "Open them apart.") -> InputError:
    return InputError(f"Cannot merge the files: {cause}. {cure}")
