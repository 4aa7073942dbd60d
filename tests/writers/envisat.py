"""Write a Scene as an Envisat-format level-1b product: .N1, .E2 or .E1 by its sensor.

This spells out the layout again rather than import the reader's, and pyepr checks it.
"""

import struct
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from tests.writers import tie_points

PRODUCTS = {"AATSR": ("ATS", "N1"), "ATSR-2": ("AT2", "E2"), "ATSR-1": ("AT1", "E1")}
THERMAL = {"11500_12500": 2, "10400_11300": 1, "03505_03895": 0}
REFLECTIVE = {"01580_01640": 3, "00855_00875": 2, "00649_00669": 1, "00545_00565": 0}
CALIBRATION_FILES = {
    "VISIBLE_CALIBRATION_FILE": "ATS_VC1_AXVIEC20030502_152647_20030501_082500_20030508_082500",
    "GENERAL_CALIBRATION_FILE": "ATS_GC1_AXVIEC20041214_154941_20020301_000000_20200101_000000",
}


def first_column(scene):
    """Where a scene's first column is stored: narrower ones are centred in the 512."""
    return (512 - scene.lat.shape[1]) // 2


def write_envisat(
    folder, scene, *, stage="U", counter=1, blank=(), omitted=(), corrections=None, references=None
):
    """Return the file's path. Rows are written 0.15 s apart, from the scene's first time.

    `blank` rows are flagged, and the `omitted` blocks of 32 rows are left out. `corrections` is
    (view, north or east, ...) degrees for each km of the scene's elevation, and zero by default.
    """
    rows, start = len(scene.time), float(scene.time[0])
    tie_rows = np.arange(0, max(rows, 33), 32)
    kept = np.flatnonzero(~np.isin(np.arange(rows) // 32, omitted))
    tie_stamps = _stamps(start, tie_rows, np.isin(tie_rows // 32, omitted))
    row_stamps = _stamps(start, kept, -1 * np.isin(kept, blank))
    data_sets = _annotations(scene, tie_rows, tie_stamps, corrections)
    for name, image in _images(scene).items():
        data_sets[name] = np.hstack([row_stamps, _bytes(image[kept], ">i2")])

    prefix, extension = PRODUCTS[scene.sensor]
    name = (
        f"{prefix}_TOA_1P{stage}PA_{_date(start):%Y%m%d_%H%M%S}_{max(round(0.15 * rows), 1):08d}"
        f"2016_00080_{int(start // 6036) % 100_000:05d}_{counter:04d}.{extension}"
    )
    path = Path(folder) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(_headers(name, scene, data_sets, references or CALIBRATION_FILES))
        for records in data_sets.values():
            file.write(records.tobytes())
    return path


def _date(seconds):
    return datetime.fromtimestamp(seconds, UTC)


def _bytes(values, dtype):
    return np.ascontiguousarray(np.rint(values), dtype).reshape(len(values), -1).view("u1")


def _stamps(start, rows, flags):
    stamps = []
    for row, flag in zip(rows, flags, strict=True):
        seconds, microseconds = divmod(round(start * 1e6) + 150_000 * int(row), 10**6)
        days, seconds = divmod(seconds - 946_684_800, 86400)
        stamps.append(struct.pack(">iIIb3xi", days, seconds, microseconds, int(flag), 1000 * row))
    return np.frombuffer(b"".join(stamps), "u1").reshape(-1, 20)


def _annotations(scene, tie_rows, stamps, corrections):
    def zeros(size):
        return np.zeros((len(stamps), size), "u1")

    rows, left = tie_rows - 0.5, first_column(scene)
    columns = np.arange(-275, 276, 25) + 255.5 - left
    altitude = np.rint(tie_points.terrain(scene, rows, columns))
    per_km = np.zeros((2, 2)) if corrections is None else np.asarray(corrections)
    fields = [*tie_points.positions(scene, rows, columns)]
    fields += [per_km[view, axis] * altitude / 1000 for view in (0, 1) for axis in (0, 1)]
    geolocation = [_bytes(field * 1e6, ">i4") for field in fields]
    data_sets = {
        "SUMMARY_QUALITY_ADS": np.hstack([stamps, zeros(66)])[:1],
        "GEOLOCATION_ADS": np.hstack([stamps, *geolocation, _bytes(altitude, ">i2"), zeros(8)]),
        "SCAN_PIXEL_X_AND_Y_ADS": np.hstack([stamps, zeros(810)]),
    }
    for name, view in (("NADIR", scene.nadir), ("FWARD", scene.oblique or scene.nadir)):
        zenith, azimuth, sun, sun_azimuth = tie_points.angles(view, rows, columns[1::2])
        angles = [_bytes(a * 1e3, ">i4") for a in (90 - sun, 90 - zenith, sun_azimuth, azimuth)]
        data_sets[f"{name}_VIEW_SOLAR_ANGLES_ADS"] = np.hstack([stamps, *angles, zeros(20)])
    data_sets["VISIBLE_CALIB_COEFS_GADS"] = zeros(154)[:0]
    for name in ("NADIR", "FWARD"):
        data_sets[f"{name}_VIEW_SCAN_PIX_NUM_ADS"] = np.hstack([stamps, zeros(2048)])
    return data_sets


def _images(scene):
    def padded(values, fill):
        image = np.full((len(scene.time), 512), fill, np.int16)
        if values is not None:
            left = first_column(scene)
            counts = np.nan_to_num(np.clip(values, 0, 32767), nan=fill)
            image[:, left : left + scene.lat.shape[1]] = np.rint(counts)
        return image

    views = {"NADIR": scene.nadir, "FWARD": scene.oblique}
    images = {}
    for name, view in views.items():
        for band, channel in THERMAL.items():
            kelvin = view and view.brightness_temperature[channel].astype(float) * 100
            images[f"{band}_NM_{name}_TOA_MDS"] = padded(kelvin, -2)
        for band, channel in REFLECTIVE.items():
            percent = None
            if view and view.reflectance is not None:
                percent = view.reflectance[channel] * np.cos(np.radians(view.solar_zenith)) * 1e4
            images[f"{band}_NM_{name}_TOA_MDS"] = padded(percent, -4)
    for name, view in views.items():
        cosmetic = None if view is None or view.cosmetic is None else 2 * view.cosmetic
        images[f"{name}_VIEW_CONFIDENCE_MDS"] = padded(cosmetic, 0)
    for name in views:
        images[f"{name}_VIEW_CLOUD_MDS"] = padded(None, 0)
    return images


def _lines(lines, size):
    text = "".join(line + "\n" for line in lines)
    assert len(text) < size
    return (text + " " * (size - len(text) - 1) + "\n").encode()


def _descriptor(name, kind, file="", offset=0, records=0, size=0):
    fields = [
        f'DS_NAME="{name:28}"',
        f"DS_TYPE={kind}",
        f'FILENAME="{file:62}"',
        f"DS_OFFSET={offset:+021d}<bytes>",
        f"DS_SIZE={records * size:+021d}<bytes>",
        f"NUM_DSR={records:+011d}",
        f"DSR_SIZE={size:+011d}<bytes>",
    ]
    return _lines(fields, 280)


def _headers(name, scene, data_sets, references):
    start = float(scene.time[0])
    first, last = (
        f"{_date(time):%d-%b-%Y %H:%M:%S.%f}".upper()
        for time in (start, start + 0.15 * (len(scene.time) - 1))
    )
    count = len(data_sets) + len(references) + 1
    offset, descriptors = 1247 + 2190 + 280 * count, []
    for title, records in data_sets.items():
        kind = "M" if title.endswith("MDS") else "G" if title.endswith("GADS") else "A"
        file = "" if len(records) else "NOT USED"
        descriptors.append(_descriptor(title, kind, file, offset, *records.shape))
        offset += records.size
    descriptors.append(_lines([], 280))
    descriptors += [_descriptor(title, "R", file) for title, file in references.items()]
    main = [
        f'PRODUCT="{name:62}"',
        f"PROC_STAGE={name[10]}",
        f'ACQUISITION_STATION="{"SIMULATED":20}"',
        f'SENSING_START="{first}"',
        f'SENSING_STOP="{last}"',
        f"TOT_SIZE={offset:+021d}<bytes>",
        f"SPH_SIZE={2190 + 280 * count:+011d}<bytes>",
        f"NUM_DSD={count:+011d}",
        "DSD_SIZE=+0000000280<bytes>",
        f"NUM_DATA_SETS={len(data_sets) - 1:+011d}",
    ]
    detector = scene.detector_temperature or 80.0
    specific = [
        f'SPH_DESCRIPTOR="{"GBTR":28}"',
        f'FIRST_LINE_TIME="{first}"',
        f'LAST_LINE_TIME="{last}"',
        f"MIN_12_MICRON_DETECTOR_TEMP={detector - 0.25:+.8E}<K>",
        f"MAX_12_MICRON_DETECTOR_TEMP={detector + 0.25:+.8E}<K>",
        "LAT_LONG_TIE_POINTS=" + "".join(f"{x:+06d}" for x in range(-275, 276, 25)) + "<km>",
        "VIEW_ANGLE_TIE_POINTS=" + "".join(f"{x:+06d}" for x in range(-250, 251, 50)) + "<km>",
    ]
    return _lines(main, 1247) + _lines(specific, 2190) + b"".join(descriptors)
