"""The lines 'key: value' above a station's table, and what they say of its place, clock and fill values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carbonsim.analysis.readers.record import without_fill
from carbonsim.config import InputError
from carbonsim.config.time import zone_offset_s

_KEY = re.compile(r"([^:=]+(?::\w+(?=\s*:))?)\s*[:=](.*)")
_DEGREES = re.compile(r"([-+]?[\d.]+)[°\s]*(?:([\d.]+)'\s*)?(?:([\d.]+)\"\s*)?([NSEW])?", re.IGNORECASE)
_PLACE_KEYS = {
    "latitude": ("site_latitude", "latitude", "lat"),
    "longitude": ("site_longitude", "longitude", "lon"),
    "altitude": ("site_elevation", "altitude", "elevation"),
}


@dataclass(frozen=True)
class Header:
    path: Path
    keys: dict[str, str]

    @classmethod
    def of(cls, path: Path, lines: Iterable[str]) -> "Header":
        keys: dict[str, str] = {}
        for entry in filter(None, map(_KEY.fullmatch, lines)):
            keys.setdefault(entry[1].strip(' "').lower(), entry[2].strip().rstrip(";,\t "))
        return cls(path, keys)

    def get(self, *names: str) -> str | None:
        return next((self.keys[name] for name in names if self.keys.get(name)), None)

    def site(self) -> str:
        return self.get("site_name", "station name", "station", "site") or ""

    def unit(self) -> str | None:
        return self.get("value:units", "measurement unit", "units", "unit")

    def fills(self, *names: str) -> list[float]:
        """The numbers that stand for 'no data'."""
        stated = self.get(*names) or ""
        return [float(word) for word in re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", stated.lower())]

    def place(self, coordinate: str) -> float:
        """The site's latitude, longitude or altitude, from text such as -90.27, 90 16' W or 868 m; or NaN."""
        stated = self.get(*_PLACE_KEYS[coordinate])
        if stated is None:
            return np.nan
        parts = _DEGREES.fullmatch(re.sub(r"(?i)\s*m( ?a\.?s\.?l\.?)?$", "", stated.replace(",", ".")))
        try:
            if parts is None:
                raise ValueError
            size = abs(float(parts[1])) + float(parts[2] or 0) / 60 + float(parts[3] or 0) / 3600
        except ValueError:
            raise InputError(
                f"{self.path}: the {coordinate} '{stated}' is not a number. Correct it."
            ) from None
        negative = parts[1].startswith("-") or (parts[4] or "").upper() in ("S", "W")
        return float(without_fill(np.array(-size if negative else size)))

    def zone_s(self) -> float | None:
        """How far the file's clock is ahead of UTC, if it says."""
        zone = self.get("dataset_time_zone", "time zone", "timezone", "time_zone", "utc offset", "utc_offset")
        if zone is None:
            return None
        within = re.findall(r"(?:UTC|GMT)(?:\s*[-+−]\s*[\d:.]*\d)?", zone.upper())
        offsets = map(zone_offset_s, (re.sub(r"^(?=\d)", "+", zone), *sorted(within, key=len)[-1:]))
        if (offset := next((value for value in offsets if value is not None), None)) is None:
            raise InputError(
                f"{self.path}: the time zone '{zone}' is not known. Write it as UTC or UTC+09:00."
            )
        return offset
