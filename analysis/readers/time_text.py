"""Dates and times of day written as text."""

import contextlib
import datetime
import re

import numpy as np

from carbonsim.config import InputError, Table
from carbonsim.config.time import DAY_S, zone_offset_s

_MONTHS = "january february march april may june july august september october november december"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun),? )?"
    r"(?:(?P<first>\d{4})(?P<mark>[-./])(?P<month>\d\d?)(?:(?P=mark)(?P<day>\d\d?))?(?!\d)"
    r"|(?P<a>\d\d?)(?P<gap>[-./]) ?(?P<b>\d\d?)(?P=gap) ?(?P<last>\d{4})(?!\d)"
    r"|(?P<digits>\d{8})"
    r"|(?P<named>(?:\d\d?\.?[ /-]?[a-z]{3,9}\.?,?[ /-]?|[a-z]{3,9}\.?[ -](?:\d\d?,? )?)\d{4}"
    r"|\d{4}[ -][a-z]{3,9}[ -]\d\d?))"
    r"(?:[T_,\s]+|(?=\d)|$)",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?:(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(\d\d)(\d\d)(\d\d(?:\.\d+)?)?|(\d\d?))(?![\d:.])"
    r"\s*(?:([ap])\.?m\b\.?)?\s*(.*)",
    re.IGNORECASE,
)
_PLAIN_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?\n)*+")
_NO_CLOCK = ("", "99:99")  # the latter is the fill value of the WDCGG
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()


def read_stamps(table: Table, column: int, stated: str = "") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Days since 1970, seconds into each, and offsets from UTC (NaN if none), of dates and times.

    `stated` is the format that the header gives, such as dd/mm/yyyy.
    """
    cells = table.text(column)
    if _PLAIN_ISO.fullmatch("\n".join(cells) + "\n"):  # nearly always, and far faster
        with contextlib.suppress(ValueError):
            days, rest = np.divmod(np.array(cells, "datetime64[us]").astype(np.int64), int(DAY_S * 1e6))
            return days, rest / 1e6, np.full(len(cells), np.nan)
    ends = [match.end() if match else 0 for match in map(_DATE.match, cells)]
    dates = [cell[:end] for cell, end in zip(cells, ends, strict=True)]
    matches = {date: _DATE.match(date) for date in dict.fromkeys(dates)}
    year_last = [match for match in matches.values() if match and match["last"]]
    day_first = _is_day_first(year_last, stated)
    if day_first is None:
        row = dates.index(year_last[0].string)
        raise InputError(
            f"{table.where(row, column)}: '{cells[row]}' may have the day or the month first. "
            "Write dates as 2003-07-21."
        )
    numbers = {date: _day_number(match, day_first) for date, match in matches.items()}
    days = np.array([numbers[date] for date in dates])
    refuse_rows(table, column, np.isnan(days), "date. Write it as 2003-07-21, with a four-digit year.")
    return days, *read_clocks(table, column, [cell[end:] for cell, end in zip(cells, ends, strict=True)])


def read_clocks(table: Table, column: int, cells: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since midnight and offsets from UTC (NaN if none), from 10:30, 1030, 9:30 PM or 10:30 UTC+9."""
    known = {cell: _clock(cell) for cell in set(cells)}
    seconds, offsets = np.array([known[cell] for cell in cells]).T
    remedy = "Write it as 10:30 or 10:30:00, and a time zone as +09:00."
    refuse_rows(table, column, np.isnan(seconds), f"time of day. {remedy}")
    return seconds, offsets


def refuse_rows(table: Table, column: int, bad: np.ndarray, what: str) -> None:
    """Raise for the first bad row, which does not give a valid `what`."""
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"{table.where(row, column)}: '{table.rows[row, column]}' is not a valid {what}")


def month_number(word: str) -> float:
    """1 for Jan or January, and so on; NaN for other words."""
    found = (
        n for n, name in enumerate(_MONTHS.split(), 1) if len(word) > 2 and name.startswith(word.lower())
    )
    return next(found, np.nan)


def _is_day_first(dates: list[re.Match[str]], stated: str) -> bool | None:
    """Whether 01/02/2003 is in February, where the header or another row settles that."""
    if order := re.match(r"(dd?)\W+mm?\W|mm?\W+dd?\W", stated):
        return bool(order[1])
    day_first = any(int(date["a"]) > 12 for date in dates)
    month_first = any(int(date["b"]) > 12 for date in dates)
    day_first |= any(date["gap"] == "." for date in dates)
    return None if dates and day_first == month_first else day_first


def _day_number(date: re.Match[str] | None, day_first: bool) -> float:
    if date is None:
        return np.nan
    if date["first"]:
        parts = [date["first"], date["month"], date["day"] or 1]
    elif date["last"]:
        parts = [date["last"], date["b" if day_first else "a"], date["a" if day_first else "b"]]
    elif digits := date["digits"]:
        parts = [digits[:4], digits[4:6], digits[6:]]
    else:
        *day, year = sorted(re.findall(r"\d+", date["named"]), key=len)
        parts = [year, month_number(re.sub(r"[\W\d]", "", date["named"])), day[0] if day else 1]
    try:
        return datetime.date(*map(int, parts)).toordinal() - _UNIX_DAY
    except ValueError:
        return np.nan


def _clock(text: str) -> tuple[float, float]:
    if text in _NO_CLOCK or zone_offset_s(text) == 0:
        return 0.0, np.nan
    if not (clock := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute = int(clock[1] or clock[4] or clock[7]), int(clock[2] or clock[5] or 0)
    second = float((clock[3] or clock[6] or "0").replace(",", "."))
    offset = zone_offset_s(clock[9].partition(" (")[0]) if clock[9] else np.nan
    valid = minute < 60 and second < 61 and not (clock[8] and not 1 <= hour <= 12)
    if clock[8]:
        hour = hour % 12 + 12 * (clock[8].lower() == "p")
    seconds = 3600 * hour + 60 * minute + second
    if offset is None or not valid or (hour >= 24 and seconds > DAY_S):
        return np.nan, np.nan
    return seconds, offset
