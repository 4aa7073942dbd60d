"""Decide whether an in situ series belongs to a lake."""

import re
from functools import cache

from arclake_core.lakes.catalogue import load_catalogue
from arclake_core.lakes.lake import Lake
from arclake_core.lakes.names import name_key, name_keys
from arclake_core.tables.cells import normalise
from arclake_core.validation.series import Origin
from arclake_core.validation.sites import file_stem

_DESCRIPTION = re.compile(
    r"in|situ|insitu|obs|observed|observations|data|buoy|site|station|surface|water|temps?"
    r"|temperatures?|wtemp|wtr|lswt|profiles?|daily|hourly"
)
_PREFIXED_ID = re.compile(r"(?:^|_)(?:lake|lake_?id|glwd|alid)_?(\d+)(?:_|$)")
_LEADING_ID = re.compile(r"(\d+)(?:$|_\D)")


def place(
    origin: Origin, lake: Lake, is_near: bool, *, only_lake: bool, shared_name: bool
) -> str | None:
    """The evidence that the series is of this lake, or None if there is none or it is another's.

    `is_near` says whether the series' position is on the lake. In order, the evidence is: the
    settings, an id in the file, a position, a name in the file, the name of the file or its
    folder. A name that two lakes of the run share is no evidence.
    """
    names = frozenset() if shared_name else _names_of(lake)
    if origin.assigned_lake:
        return "the settings" if _means(origin.assigned_lake, lake, names) else None
    if origin.stated_lake.isdecimal():
        return "its lake id" if _means(origin.stated_lake, lake, names) else None
    if is_near:
        return "its position"
    # A named site that lies too far off is still this lake's, so that its distance is reported.
    if origin.stated_lake:
        if _means(origin.stated_lake, lake, names):
            return "its lake name"
        is_another = bool(names) and name_key(origin.stated_lake) in _catalogued_names()
        if origin.several_lakes or (is_another and origin.lat is None):
            return None
    else:
        for label, evidence in ((file_stem(origin.file), "file"), (origin.folder, "folder")):
            if _label_means(label, lake, names):
                return f"its {evidence} name"
    return "being the only lake" if only_lake else None


def _means(label: str, lake: Lake, names: frozenset[str]) -> bool:
    return label.lstrip("0") == str(lake.lake_id) if label.isdecimal() else name_key(label) in names


def _label_means(label: str, lake: Lake, names: frozenset[str]) -> bool:
    """Whether a file's name is the lake's id or name, with nothing else but words like `daily`."""
    name = normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))
    prefixed, leading = _PREFIXED_ID.search(name), _LEADING_ID.match(name)
    if prefixed and int(prefixed[1]) == lake.lake_id and not _could_be_year(name, prefixed):
        return True
    if leading and int(leading[1]) == lake.lake_id and not 1900 < lake.lake_id < 2100:
        return True
    words = [word for word in re.findall(r"[^\W\d_]+", name) if not _DESCRIPTION.fullmatch(word)]
    return name_key(" ".join(words)) in names


def _could_be_year(name: str, prefixed: re.Match[str]) -> bool:
    """As in mono_lake_2008."""
    return 1900 < int(prefixed[1]) < 2100 and not name.startswith(prefixed[0])


@cache
def _names_of(lake: Lake) -> frozenset[str]:
    entry = load_catalogue().entries.get(lake.lake_id)
    return name_keys(lake.name) | (entry.keys if entry else frozenset())


@cache
def _catalogued_names() -> frozenset[str]:
    return frozenset(key for entry in load_catalogue().entries.values() for key in entry.keys)
