"""ATSR-1, ATSR-2 and AATSR level 1b in Envisat format: .E1, .E2 and .N1 files.

Rows are numbered along the track by their time, so rows that the file leaves out read as blank
and the ties stay in step. Columns are as stored: column 0 is on the left of the flight.
"""

import os
from functools import cached_property
from pathlib import Path

import numpy as np

from arclake_core.arrays import Bools, Floats, Ints
from arclake_core.channels import R16
from arclake_core.errors import InputError
from arclake_core.imagery import envisat_layout as layout
from arclake_core.imagery import parallax
from arclake_core.imagery.drift import DriftTable, Recalibration, recalibration
from arclake_core.imagery.envisat_header import read_header
from arclake_core.imagery.envisat_layout import record_times
from arclake_core.imagery.names import DOWNLOAD_AGAIN, parse_name
from arclake_core.imagery.reader import (
    COLDEST,
    FIRST_TIME,
    LAST_TIME,
    Reader,
    check_size,
    numbers,
    sun_factor,
)
from arclake_core.imagery.scene import Header, Scene, View
from arclake_core.imagery.ties import Axis, Ties

KEY_IMAGE = "10400_11300_NM_NADIR_TOA_MDS"
ROW_SECONDS = 0.15


class EnvisatReader(Reader):
    def __init__(self, source: Path, path: Path, drift: DriftTable | None) -> None:
        self.file_path, self.drift = path, drift
        self._angle_ties: dict[str, tuple[np.ndarray, Floats]] = {}
        super().__init__(source)

    def _open(self) -> Header:
        self.file = self.resources.enter_context(self.file_path.open("rb"))
        self.product = read_header(self.file, os.fstat(self.file.fileno()).st_size, self.path)
        self.stored = self._check_data_sets()
        self.geolocation = self._geolocation()
        self._set_clock()
        self.first_row, self.record_of_row = self._number_rows()
        rows = self.stored if self.record_of_row is None else len(self.record_of_row)
        start, stop = map(float, self._times(np.array([0, rows - 1])))
        named = parse_name(self.product.name)
        return Header(
            self.product.sensor,
            start,
            stop,
            rows,
            layout.COLUMNS,
            1.0,
            named.processing if named else "",
            self.product.simulated,
        )

    def _damaged(self, cause: str) -> InputError:
        return InputError(self.path, cause, DOWNLOAD_AGAIN)

    def _check_data_sets(self) -> int:
        """The number of rows stored."""
        data_sets = self.product.data_sets
        for name in (KEY_IMAGE, "GEOLOCATION_ADS", "NADIR_VIEW_SOLAR_ANGLES_ADS"):
            if name not in data_sets:
                raise self._damaged(f"has no records in {name}")
        stored = data_sets[KEY_IMAGE].records
        endings = {"MDS": layout.IMAGE, "ANGLES_ADS": layout.ANGLES, "TION_ADS": layout.GEOLOCATION}
        for name, data_set in data_sets.items():
            for ending, record in endings.items():
                if name.endswith(ending):
                    check_size(self.path, data_set.records, layout.COLUMNS)
                    if data_set.record_bytes != record.itemsize:
                        raise self._damaged(f"has records of {data_set.record_bytes} B in {name}")
            if name.endswith("MDS") and data_set.records != stored:
                raise self._damaged(f"has {data_set.records} rows in {name}, not {stored}")
        return stored

    def _records(self, name: str, record: np.dtype, span: slice = slice(None)) -> np.ndarray:
        data_set = self.product.data_sets[name]
        start, stop, _ = span.indices(data_set.records)
        length, offset = (stop - start) * record.itemsize, data_set.offset + start * record.itemsize
        if len(data := os.pread(self.file.fileno(), length, offset)) < length:
            raise self._damaged("was cut short while it was being read")
        return np.frombuffer(data, record)

    def _geolocation(self) -> np.ndarray:
        """The records that have a time and a place: those of blank rows may be zeros."""
        records = self._records("GEOLOCATION_ADS", layout.GEOLOCATION)
        time = record_times(records)
        edges = records["lat"][:, ::11].astype(np.int64), records["lon"][:, ::11].astype(np.int64)
        sound = (time > FIRST_TIME) & (time < LAST_TIME) & (edges[0] | edges[1]).any(axis=1)
        sound &= ((np.abs(edges[0]) <= 90e6) & (np.abs(edges[1]) <= 360e6)).all(axis=1)
        records = records if sound.all() else records[sound]
        if len(records) < 2:
            raise self._damaged("has fewer than two rows of tie points, so cannot be placed")
        return records

    def _set_clock(self) -> None:
        """Tie rows are counted from the first tie; there may be gaps among them too."""
        self.tie_time = record_times(self.geolocation)
        steps = np.diff(self.tie_time) / (layout.ROWS_PER_TIE * ROW_SECONDS)
        if not ((steps > 0.5) & (steps < 10_000)).all():
            raise self._damaged("has tie points whose times do not advance with the scan")
        self.tie_rows = layout.ROWS_PER_TIE * np.concatenate([[0], np.cumsum(np.rint(steps))])

    def _rows_at(self, time: Floats) -> Floats:
        """Whole rows from the first tie."""
        outside = time - np.clip(time, self.tie_time[0], self.tie_time[-1])
        return np.rint(np.interp(time, self.tie_time, self.tie_rows) + outside / ROW_SECONDS)

    def _times(self, rows: Ints) -> Floats:
        along = rows + self.first_row
        outside = along - np.clip(along, 0, self.tie_rows[-1])
        return np.interp(along, self.tie_rows, self.tie_time) + outside * ROW_SECONDS

    def _number_rows(self) -> tuple[int, Ints | None]:
        """Row 0, counted from the first tie, and each row's record or -1; None with no gaps."""
        reach = -2 * layout.ROWS_PER_TIE, self.tie_rows[-1] + 2 * layout.ROWS_PER_TIE
        ends = [
            self._records(KEY_IMAGE, layout.IMAGE, slice(i, i + 1)) for i in (0, self.stored - 1)
        ]
        first, last = (self._rows_at(record_times(end))[0] for end in ends)
        if last - first == self.stored - 1 and first >= reach[0] and last <= reach[1]:
            return int(first), None
        blocks = (slice(start, start + 4096) for start in range(0, self.stored, 4096))
        times = [record_times(self._records(KEY_IMAGE, layout.IMAGE, block)) for block in blocks]
        along = self._rows_at(np.concatenate(times))
        records = np.flatnonzero((along >= reach[0]) & (along <= reach[1]))
        along = along[records].astype(int)
        if not len(along) or (np.diff(along) <= 0).any():
            raise self._damaged("has rows whose times are out of order, or away from its ties")
        check_size(self.path, along[-1] - along[0] + 1, layout.COLUMNS)
        record_of_row = np.full(along[-1] - along[0] + 1, -1)
        record_of_row[along - along[0]] = records
        return int(along[0]), record_of_row

    def _down(self, rows: Ints, tie_rows: Floats) -> Axis:
        return Axis.among(rows + (self.first_row - layout.TIE_ROW_OFFSET), tie_rows)

    def _position_ties(self, rows: Ints, columns: Ints) -> Ties:
        return Ties(self._down(rows, self.tie_rows), Axis.among(columns, layout.POSITION_COLUMNS))

    def _positions(self, ties: Ties) -> tuple[Floats, Floats]:
        lat, lon = (self.geolocation[name][ties.window] * 1e-6 for name in ("lat", "lon"))
        return ties.field(lat), ties.longitude(lon)

    def _locate(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        return self._positions(self._position_ties(rows, columns))

    def _read(self, rows: slice, columns: slice) -> Scene:
        pixels = numbers(rows), numbers(columns)
        ties = self._position_ties(*pixels)
        across = Axis.among(pixels[1], layout.ANGLE_COLUMNS)
        forward = ("10400_11300_NM_FWARD_TOA_MDS", "FWARD_VIEW_SOLAR_ANGLES_ADS")
        dual = all(name in self.product.data_sets for name in forward)
        scene = Scene(
            self.header.sensor,
            self._times(pixels[0]),
            *self._positions(ties),
            nadir=self._view("NADIR", rows, columns, across),
            oblique=self._view("FWARD", rows, columns, across) if dual else None,
            elevation=ties.field(_altitude(self.geolocation["altitude"][ties.window])),
            detector_temperature=(
                self.product.detector_temperature if self.header.sensor == "ATSR-1" else None
            ),
            notes=self._recalibration.notes + (() if dual else ("The forward view is absent.",)),
        )
        return self._with_parallax(scene, ties)

    @cached_property
    def _recalibration(self) -> Recalibration:
        header = self.header
        return recalibration(self.drift, header.sensor, header.start, self.product.auxiliary)

    def _angles(self, view: str, rows: slice, across: Axis) -> Floats:
        if view not in self._angle_ties:
            records = self._records(f"{view}_VIEW_SOLAR_ANGLES_ADS", layout.ANGLES)
            tie_rows = self._rows_at(record_times(records))
            sound = (records["elevation"][:, 5] > 0) & (tie_rows >= 0)
            if not sound.any() or (np.diff(tie_rows[sound]) <= 0).any():
                raise self._damaged(f"has no usable angles for its {view.lower()} view")
            self._angle_ties[view] = records if sound.all() else records[sound], tie_rows[sound]
        records, tie_rows = self._angle_ties[view]
        ties = Ties(self._down(numbers(rows), tie_rows), across)
        elevation, azimuth, sun_elevation, sun_azimuth = (
            records[name][ties.window] * 1e-3
            for name in ("elevation", "azimuth", "sun_elevation", "sun_azimuth")
        )
        elevation[(elevation <= 0) | (elevation > 90)] = np.nan
        sun_elevation[np.abs(sun_elevation) > 90] = np.nan
        return ties.angles(90 - elevation, azimuth, 90 - sun_elevation, sun_azimuth)

    def _view(self, view: str, rows: slice, columns: slice, across: Axis) -> View:
        zenith, solar_zenith, azimuth = self._angles(view, rows, across)
        thermal = self._channels(layout.THERMAL_BANDS, view, rows, columns, 0.01, 100 * COLDEST)
        reflectance = None
        if (sun := sun_factor(solar_zenith)) is not None:
            # ATSR-1 has 1.6 µm alone, whatever its other data sets hold.
            absent = R16 if self.header.sensor == "ATSR-1" else 0
            bands = ("",) * absent + layout.REFLECTIVE_BANDS[absent:]
            reflectance = self._channels(bands, view, rows, columns, 1e-4, 0)
            self._recalibration.apply(reflectance)
            reflectance *= sun
        cosmetic: Bools | None = None
        if (name := f"{view}_VIEW_CONFIDENCE_MDS") in self.product.data_sets:
            flags = np.empty(zenith.shape, np.int16)
            self._copy(name, rows, columns, flags, 0)
            cosmetic = (flags & layout.COSMETIC).astype(bool)
        return View(thermal, zenith, solar_zenith, azimuth, reflectance, cosmetic=cosmetic)

    def _channels(
        self,
        bands: tuple[str, ...],
        view: str,
        rows: slice,
        columns: slice,
        step: float,
        least: float,
    ) -> Floats:
        """Counts below `least` are exception codes, among them a channel that is switched off."""
        shape = rows.stop - rows.start, columns.stop - columns.start
        counts, values = np.empty(shape, np.int16), np.empty((len(bands), *shape), np.float32)
        for band, image in zip(bands, values, strict=True):
            self._copy(f"{band}_NM_{view}_TOA_MDS", rows, columns, counts, -1)
            np.multiply(counts, np.float32(step), out=image)
            if counts.min() < least:
                np.putmask(image, counts < int(least), np.nan)
        return values

    def _copy(self, name: str, rows: slice, columns: slice, image: Ints, blank: int) -> None:
        """Fill `image` with a window of a data set, and with `blank` where that has no data."""
        if name not in self.product.data_sets:
            image[:] = blank
        elif self.record_of_row is None:
            # A few hundred rows at a time stay in the processor's cache.
            for top in range(0, len(image), 256):
                part = image[top : top + 256]
                span = slice(rows.start + top, rows.start + top + len(part))
                records = self._records(name, layout.IMAGE, span)
                part[:] = records["values"][:, columns]
                if records["flag"].any():
                    part[records["flag"] == layout.BLANK] = blank
        else:
            image[:] = blank
            stored = np.flatnonzero(self.record_of_row[rows] >= 0)
            if len(wanted := self.record_of_row[rows][stored]):
                span = slice(int(wanted[0]), int(wanted[-1]) + 1)
                records = self._records(name, layout.IMAGE, span)[wanted - wanted[0]]
                image[stored] = records["values"][:, columns]
                image[stored[records["flag"] == layout.BLANK]] = blank

    def _with_parallax(self, scene: Scene, ties: Ties) -> Scene:
        """The image and its ties are on the ellipsoid; the corrections give the parallax."""
        records = self.geolocation[ties.down.ties]
        if not records["corrections"].any():
            return scene
        lat, lon = records["lat"] * 1e-6, records["lon"] * 1e-6
        middle = (len(records) - 1) // 2
        pair = slice(middle, middle + 2)
        spacing = float(np.diff(self.tie_rows[ties.down.ties][pair])[0]), 25.0
        corrections = np.moveaxis(records["corrections"], 0, 2) * 1e-6
        altitude = records["altitude"].astype(float)
        shifts_km = np.array([parallax.from_corrections(lat, altitude, *c) for c in corrections])
        shifts = parallax.in_pixels(shifts_km, lat[pair], lon[pair], spacing)
        nadir, forward = ties.across.interpolate(shifts[..., ties.across.ties], -1)
        return parallax.with_parallax(scene, nadir, forward if scene.oblique else None, True)


def _altitude(metres: Ints) -> Floats:
    """NaN for fill, and for the sea floor: the product's terrain has depths."""
    return np.where((metres < -500) | (metres > 9000), np.nan, metres)
