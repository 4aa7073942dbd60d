"""Decide whether an in situ series belongs to a lake."""

import re

from arclake_core.lakes.lake import Lake
from arclake_core.tables.cells import normalise
from arclake_core.validation.series import Origin
from arclake_core.validation.sites import file_stem

_WATER_BODY = {"lake", "lac", "lago", "laguna", "lough", "loch", "see", "reservoir", "the"}
_DESCRIPTION = re.compile(
    r"in|situ|insitu|obs|observed|observations|data|buoy|site|station|surface|water|temps?"
    r"|temperatures?|wtemp|wtr|lswt|profiles?|daily|hourly|\d+"
)
_PREFIXED_ID = re.compile(r"(?:^|_)(?:lake|lake_?id|glwd|alid)_?(\d+)(?:_|$)")
_LEADING_ID = re.compile(r"(\d+)(?:$|_[^\d])")


def place(
    origin: Origin, lake: Lake, is_near: bool, *, only_lake: bool, shared_name: bool
) -> str | None:
    """The evidence that the series is of this lake, or None if there is none or it is another's.

    `is_near` says whether the series' position is on the lake. The first kind of evidence that is
    present decides: the settings, an id in the file, a position, a name in the file, the name of
    the file or its folder. A name that two lakes share is no evidence.
    """
    if origin.assigned_lake:
        return "the settings" if _names(origin.assigned_lake, lake, shared_name) else None
    if origin.stated_lake.isdecimal():
        return "its lake id" if _names(origin.stated_lake, lake, shared_name) else None
    if is_near:
        return "its position"
    if origin.lat is not None and shared_name:
        return None
    # A named site that lies too far off is still this lake's, so that its distance is reported.
    if origin.stated_lake:
        if _names(origin.stated_lake, lake, shared_name):
            return "its lake name"
        if origin.several_lakes:
            return None
    else:
        for label, evidence in ((file_stem(origin.file), "file"), (origin.folder, "folder")):
            if _label_names(label, lake, shared_name):
                return f"its {evidence} name"
    return "being the only lake" if only_lake else None


def _names(label: str, lake: Lake, shared_name: bool) -> bool:
    if label.isdecimal():
        return label.lstrip("0") == str(lake.lake_id)
    return not shared_name and _words(label) in _spellings(lake)


def _label_names(label: str, lake: Lake, shared_name: bool) -> bool:
    """Whether a file's name is the lake's id or name, with nothing else but words like `daily`."""
    name = normalise(label)
    if prefixed := _PREFIXED_ID.search(name):
        return int(prefixed[1]) == lake.lake_id
    leading = _LEADING_ID.match(name)
    if leading and int(leading[1]) == lake.lake_id and not 1900 < lake.lake_id < 2100:
        return True
    words = [word for word in _words(label) if not _DESCRIPTION.fullmatch(word)]
    return not shared_name and words in _spellings(lake)


def _spellings(lake: Lake) -> list[list[str]]:
    """The catalogue gives other names after a slash or in brackets."""
    return [words for name in re.split(r"[/()]", lake.name) if (words := _words(name))]


def _words(name: str) -> list[str]:
    words = re.findall(r"\d+|[^\W\d_]+", normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    return [word for word in words if word not in _WATER_BODY]
