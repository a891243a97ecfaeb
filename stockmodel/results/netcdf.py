"""Labelled arrays in netCDF-4, which xarray, ArviZ and R open."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass
class Arrays:
    """One netCDF group. A variable is its dimensions and values; `labels` are the coordinates."""

    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = field(default_factory=dict)
    labels: dict[str, list[Any]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.variables[name][1]

    def to_xarray(self, attributes: dict[str, Any]) -> Any:
        import xarray

        return xarray.Dataset(self.variables, coords=self.labels, attrs=attributes)


def variable_name(label: str) -> str:
    """netCDF takes a slash or bare dots for a group, and keeps one prefix for itself."""
    if not label.strip("."):
        return label.replace(".", "\u2024")
    return label.replace("/", "\u2215").replace("_nc4_non_coord_", "_nc4-non-coord_")


def distinct_names(labels: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """A variable for each label: its own name, or that with `_values` added until it is free."""
    names, used = {label: variable_name(label) for label in labels}, set(taken)
    wanted = set(names.values())
    for label, own in names.items():
        while names[label] in used or (names[label] != own and names[label] in wanted):
            names[label] += "_values"
        used.add(names[label])
    return names


def saved_name(parameter: str, posterior: Arrays, summary: dict[str, Any]) -> str:
    """A parameter's variable in a sample. Without a list, only a dimension displaces it."""
    if "renamed" in summary:
        return summary["renamed"]["parameters"].get(parameter, parameter)
    name = parameter.replace("/", "\u2215")
    return name + "_values" * (name in posterior.labels)


def to_netcdf(groups: dict[str, Arrays], attributes: dict[str, Any]) -> bytes:
    """The group named "" is the file's root."""
    import xarray

    nodes = {name: each.to_xarray(attributes) for name, each in ({"": Arrays()} | groups).items()}
    tree = xarray.DataTree.from_dict({f"/{name}": node for name, node in nodes.items()})
    return bytes(tree.to_netcdf(engine="h5netcdf"))


def from_netcdf(content: bytes) -> dict[str, Arrays]:
    import xarray

    with xarray.open_datatree(io.BytesIO(content), engine="h5netcdf") as tree:
        return {
            node.path.removeprefix("/"): Arrays(
                {str(k): (tuple(map(str, x.dims)), x.values) for k, x in node.data_vars.items()},
                {str(key): labels.values.tolist() for key, labels in node.coords.items()},
            )
            for node in tree.subtree
            if node.data_vars
        }
