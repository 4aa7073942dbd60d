"""Read the user's tables for ATSR-1."""

from pathlib import Path

import numpy as np

from arclake_core.arrays import Floats
from arclake_core.errors import InputError
from arclake_core.forward.atsr1 import Aerosol, Corrections, Curve
from arclake_core.forward.settings import Atsr1Settings
from arclake_core.sensors import load_sensor
from arclake_core.tables.read import Table, read_table

MOST_LATITUDES = 721
MOST_DETECTOR_SENSORS = 20

# Each column's other names, and the values that it can hold.
_COLUMNS: dict[str, tuple[tuple[str, ...], float, float]] = {
    "detector_temperature": (("detector_temperature_k",), 60, 150),
    "a0": ((), -100, 100),
    "a1": ((), -1, 1),
    "a2": ((), -0.01, 0.01),
    "lat": (("latitude",), -90, 90),
    "aerosol_index": (("index",), -90, 90),
    "satellite_zenith": (("satellite_zenith_deg",), 0, 90),
    "bt37": (("bt37_k",), -90, 90),
    "bt11": (("bt11_k",), -90, 90),
    "bt12": (("bt12_k",), -90, 90),
}
_MOST_CALIBRATION_KELVIN = 2.0


def load_corrections(settings: Atsr1Settings) -> Corrections:
    """Read whichever tables are given. `Corrections.notes` says what the absent ones cost."""
    nodes, files = _detector_sensors(settings.detector_sensors)
    return Corrections(
        detector_history=_curve(settings.detector_temperature, "time", "detector_temperature"),
        calibration=_calibration(settings.calibration),
        detector_nodes=nodes,
        detector_sensors=tuple(map(load_sensor, files)),
        aerosol=_aerosol(settings.aerosol_index, settings.aerosol_mode),
    )


def input_files(settings: Atsr1Settings) -> list[Path]:
    """Every file that `load_corrections` reads."""
    tables = [Path(path) for path in vars(settings).values() if path is not None]
    return tables + _detector_sensors(settings.detector_sensors)[1]


def _open(path: Path, *names: str) -> Table:
    table = read_table(path, names)
    if not len(table):
        raise InputError(path, "has no rows", f"Give rows of {', '.join(names)}")
    return table


def _column(table: Table, name: str) -> Floats:
    if name == "time":
        column = table.require("time", "date")
        try:
            values = table.times(column)
        except InputError as error:
            raise InputError(table.path, error.cause, "Write dates like 1991-08-01") from None
        wrong, wanted = np.isnan(values), "a date"
    else:
        aliases, least, most = _COLUMNS[name]
        values = table.numbers(table.require(name, *aliases))
        wrong, wanted = ~((values >= least) & (values <= most)), f"from {least:g} to {most:g}"
    if wrong.any():
        cause = f"{name} on line {table.lines[wrong][0]} is not {wanted}"
        raise InputError(table.path, cause, "Correct it, or delete the line")
    return values


def _order(table: Table, keys: Floats, name: str) -> np.ndarray:
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    if len(repeats):
        cause = f"line {table.lines[repeats[0]]} repeats an earlier {name}"
        raise InputError(table.path, cause, "Keep one of the two")
    return order


def _curve(path: Path | None, node: str, *columns: str) -> Curve | None:
    if path is None:
        return None
    table = _open(path, node, *columns)
    nodes = _column(table, node)
    order = _order(table, nodes, node)
    return Curve(nodes[order], np.column_stack([_column(table, name) for name in columns])[order])


def _calibration(path: Path | None) -> Curve | None:
    curve = _curve(path, "detector_temperature", "a0", "a1", "a2")
    if path is not None and curve is not None:
        largest = np.abs(curve.values @ np.vander([270.0, 300.0], 3, increasing=True).T).max()
        if largest > _MOST_CALIBRATION_KELVIN:
            cause = f"would change brightness temperatures by {largest:.1f} K"
            raise InputError(path, cause, "Give the correction to add, not the corrected value")
    return curve


def _detector_sensors(path: Path | None) -> tuple[tuple[float, ...], list[Path]]:
    if path is None:
        return (), []
    table = _open(path, "detector_temperature", "sensor")
    if not 2 <= len(table) <= MOST_DETECTOR_SENSORS:
        fix = f"List from 2 to {MOST_DETECTOR_SENSORS} detector temperatures"
        raise InputError(path, f"lists {len(table)} sensors", fix)
    nodes, names = _column(table, "detector_temperature"), table.text(table.require("sensor"))
    order = _order(table, nodes, "detector_temperature")
    return tuple(nodes[order].tolist()), [Path(path).parent / names[row] for row in order]


def _aerosol(index_path: Path | None, mode_path: Path | None) -> Aerosol | None:
    mode = _curve(mode_path, "satellite_zenith", "bt37", "bt11", "bt12")
    if index_path is None or mode is None:
        if given := index_path or mode_path:
            cause = "is only half of the aerosol correction"
            raise InputError(given, cause, "Give both aerosol_index and aerosol_mode")
        return None
    table = _open(index_path, "time", "lat", "aerosol_index")
    times, row = np.unique(_column(table, "time"), return_inverse=True)
    lats, column = np.unique(_column(table, "lat"), return_inverse=True)
    order = _order(table, (row * len(lats) + column).astype(float), "time and lat")
    if len(order) != len(times) * len(lats) or len(lats) > MOST_LATITUDES:
        cause = f"has {len(order)} rows for {len(times)} times and {len(lats)} latitudes"
        fix = f"Give every latitude at every time, for at most {MOST_LATITUDES} latitudes"
        raise InputError(index_path, cause, fix)
    index = _column(table, "aerosol_index")[order].reshape(len(times), len(lats))
    return Aerosol(lats, Curve(times, index), mode)
