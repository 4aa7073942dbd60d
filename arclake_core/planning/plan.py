"""The lakes, years and files of one run, as a config implies them."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from arclake_core.config.model import Config
from arclake_core.errors import InputError
from arclake_core.extraction.years import years_of
from arclake_core.imagery.archive import Entry, find_granules
from arclake_core.lakes.catalogue import Catalogue, load_catalogue
from arclake_core.lakes.lake import Lake
from arclake_core.paths import files_in


class Plan:
    def __init__(self, config: Config, years: Iterable[int] = ()) -> None:
        """`years` are those of the imagery, if they are known already."""
        self.config = config
        self.lakes = {lake.lake_id: lake for lake in self.find_lakes(config.lakes)}
        self.years = list(config.years or years) or self._years_in_imagery()
        self.prior_sources = {
            lake.lake_id: source
            for entry, source in config.prior.source_by_lake.items()
            for lake in self.meant_by(entry)
        }

    @cached_property
    def catalogue(self) -> Catalogue:
        return load_catalogue(files_in(self.config.lake_table))

    @cached_property
    def granules(self) -> list[Entry]:
        return find_granules(self.config.imagery)

    def find_lakes(self, entries: Iterable[str]) -> list[Lake]:
        """By id, name or list. An id may be known only to the user's outlines."""
        return self.catalogue.select(list(entries), any_id=bool(self.config.outlines))

    def lake(self, wildcard: str) -> Lake:
        if int(wildcard) not in self.lakes:
            raise InputError(f"lake {wildcard}", "is not in the config", "Add it to `lakes`")
        return self.lakes[int(wildcard)]

    def year(self, wildcard: str) -> int:
        if int(wildcard) not in self.years:
            known = ", ".join(map(str, self.years))
            fix = "Add it to `years`, or ask for one of those"
            raise InputError(f"year {wildcard}", f"is not among the run's years ({known})", fix)
        return int(wildcard)

    def meant_by(self, entry: str) -> list[Lake]:
        """A name that fits several lakes of the catalogue may still fit only one of the run's."""
        fitting = [lake for lake in self.catalogue.search(entry) if lake.lake_id in self.lakes]
        is_plain = len(fitting) == 1 and not entry.strip().isdecimal()
        return fitting if is_plain else self.find_lakes([entry])

    def _years_in_imagery(self) -> list[int]:
        if years := years_of(self.granules):
            return years
        problems = [f"{Path(entry.path).name} {entry.problem}" for entry in self.granules[:3]]
        cause = "holds no granule that can be read" + (f" ({'; '.join(problems)})" * bool(problems))
        raise InputError("`imagery`", cause, "Check the path, and the formats in docs/imagery.md")
