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
    import h5netcdf
    import h5py

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(attributes)
        for name, arrays in groups.items():
            target = file.create_group(name) if name else file
            target.attrs.update(attributes if name else {})
            sizes = {dimension: len(labels) for dimension, labels in arrays.labels.items()}
            for dimensions, values in arrays.variables.values():
                sizes.update(zip(dimensions, values.shape, strict=True))
            target.dimensions = sizes
            for dimension, labels in arrays.labels.items():
                is_text = any(isinstance(label, str) for label in labels)
                values = np.array(labels, dtype=h5py.string_dtype() if is_text else None)
                target.create_variable(dimension, (dimension,), values.dtype, data=values)
            for key, (dimensions, values) in arrays.variables.items():
                stored = values.astype("i1") if values.dtype == bool else values
                variable = target.create_variable(key, dimensions, data=stored)
                if values.dtype == bool:
                    variable.attrs["dtype"] = "bool"
    return buffer.getvalue()


def from_netcdf(content: bytes) -> dict[str, Arrays]:
    import h5netcdf

    groups = {}
    with h5netcdf.File(io.BytesIO(content), "r", decode_vlen_strings=True) as file:
        for name, source in [("", file), *file.groups.items()]:
            arrays = Arrays()
            for key, variable in source.variables.items():
                values = np.asarray(variable[...], variable.attrs.get("dtype") and bool)
                if key in source.dimensions:
                    arrays.labels[key] = values.tolist()
                else:
                    arrays.variables[key] = (tuple(variable.dimensions), values)
            if arrays.variables:
                groups[name] = arrays
    return groups
