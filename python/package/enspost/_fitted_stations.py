"""The parameters of many stations."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import unpacked
from ._fitted import Fitted
from ._flows import SeriesLike
from ._native import EnspostError
from ._stations import by_station, for_each, parts_of, station_dimension

if TYPE_CHECKING:
    import xarray as xr


class FittedStations(Mapping[str, Fitted]):
    """A `Fitted` for each station, by its id. `failures` says why any other could not be fitted."""

    def __init__(self, fitted: Mapping[str, Fitted], failures: Mapping[str, str] | None = None) -> None:
        self._fitted = dict(fitted)
        self.failures = dict(failures or {})

    def __getitem__(self, station: object) -> Fitted:
        return self._fitted[str(station)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fitted)

    def __len__(self) -> int:
        return len(self._fitted)

    def __repr__(self) -> str:
        failed = "".join(f"\n{station} failed: {reason}" for station, reason in self.failures.items())
        return f"Parameters of {len(self)} stations: {', '.join(list(self)[:10])}{', ...' * (len(self) > 10)}{failed}"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write each archive into `folder`, which then serves as the adapter's `parameterDir`."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for fitted in self.values():
            fitted.save(Path(folder) / fitted.file_name)

    def apply(
        self,
        members: xr.DataArray,
        observed: SeriesLike | None = None,
        *,
        simulated: SeriesLike | None = None,
        progress: bool | None = None,
        **how: Any,
    ) -> xr.DataArray:
        """Correct an array along stations, and any of time of issue, lead or time, and member.

        `observed` and `simulated` have a station dimension, or a column for each station. The rest is as in
        `Fitted.apply`. A station that fails is a warning, and NaN.
        """
        import xarray as xr

        dimension, raw = station_dimension(members), by_station(members, has_columns=False)
        if dimension is None or raw is None:
            raise EnspostError("members needs a station dimension: for one station, use that station's parameters")
        past = [
            parts_of(series, name, list(raw)) for series, name in ((observed, "observed"), (simulated, "simulated"))
        ]

        def correct(station: str) -> xr.DataArray:
            if station not in self:
                raise EnspostError("it has no parameters")
            own: xr.DataArray = raw[station]
            above = {gauge: past[0][gauge] for gauge in self[station].upstream if gauge in past[0]}
            arguments: dict[str, Any] = {"upstream": above, **how}
            return self[station].apply(own, past[0].get(station), simulated=past[1].get(station), **arguments)

        results, _ = for_each(list(raw), correct, "Correcting", progress)
        first = next(iter(results.values()))
        values = np.stack(
            [results[station].to_numpy() if station in results else np.full(first.shape, np.nan) for station in raw]
        )
        of_stations = {name: one for name, one in members.coords.items() if dimension in one.dims}
        coordinates = {name: one.variable for name, one in {**first.coords, **of_stations}.items()}
        whole = xr.DataArray(values, coordinates, [dimension, *first.dims], members.name, members.attrs)
        return unpacked(whole.transpose(*(name for name in members.dims if name in whole.dims), ...))


def load(path: str | os.PathLike[str]) -> Any:
    """Read an archive that `save` or `enspost accept` wrote, as a `Fitted`, or a folder of them, as a `FittedStations`.

    Raises `EnspostError` if one is unsound.
    """
    if Path(path).is_dir():
        everything = [load(file) for file in sorted(Path(path).glob("*.enspost.parameters.tgz"))]
        if not everything:
            raise EnspostError(f"{path} holds no file that ends in .enspost.parameters.tgz: name the folder that does")
        return FittedStations({fitted.location: fitted for fitted in everything})
    try:
        return Fitted(Path(path).read_bytes())
    except EnspostError as error:
        raise EnspostError(f"{path}: {error}") from None
