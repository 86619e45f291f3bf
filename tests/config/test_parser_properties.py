"""Seeded random tables, times and units: whatever is written in a way that we accept comes back the same."""

import csv
import datetime
import io
import random

import numpy as np
import pytest

from carbonsim.analysis.readers.times import table_times
from carbonsim.config import read_table
from carbonsim.config.cf import STEP_S, coded_times, time_units
from carbonsim.config.time import from_seconds, to_seconds, zone_offset_s
from carbonsim.config.units import GASES, HECTOPASCALS, spelling

pytestmark = [pytest.mark.parametrize("seed", range(3)), pytest.mark.filterwarnings("error::UserWarning")]


def moment(rng):
    return datetime.datetime(1900, 1, 1) + datetime.timedelta(minutes=rng.randrange(200 * 365 * 1440))


def zone(rng):
    """An offset, and one of its spellings."""
    minutes = rng.randrange(-48, 53) * 15
    sign, (hour, minute) = "-" if minutes < 0 else "+", divmod(abs(minutes), 60)
    forms = [
        f"{hour:02}:{minute:02}",
        f"{hour}:{minute:02}",
        f"{hour:02}{minute:02}",
        *[f"{hour}"] * (not minute),
    ]
    return datetime.timedelta(minutes=minutes), rng.choice(["", "UTC", "GMT", "utc "]) + sign + rng.choice(
        forms
    )


def test_tables(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(100):
        delimiter = rng.choice(",;\t| ")
        mark = rng.choice(".,") if delimiter in ";\t" else "."
        names = rng.sample(["alpha", "Beta", "gamma_2", "rate", "x", "Höhe"], rng.randint(2, 5))
        form = rng.choice(["{:.2f}", "{:.5e}", "{:+.4f}", "{:.0f}", "{:.1E}"])
        cells = [
            [form.format(rng.gauss(0, 10 ** rng.randint(0, 5))) for _ in names]
            for _ in range(rng.randint(2, 9))
        ]
        labels = [rng.choice(["a", "Köln", "two words", "x, y; z"]) for _ in cells]
        units = (
            [rng.choice(["ppm", "umol/mol", "[K]", "hPa", "W/m2"]) for _ in names]
            if rng.random() < 0.4
            else []
        )
        stream = io.StringIO()
        stream.write(rng.choice(["", "# made today\n", "Results\n\n", "# a,b;c\n#\n"]))
        writer = csv.writer(
            stream,
            delimiter=delimiter,
            lineterminator=rng.choice(["\n", "\r\n", "\n\n"]),
            quoting=csv.QUOTE_MINIMAL,
        )
        writer.writerows([["label", *names], *([["-", *units]] if units else [])])
        writer.writerows(
            [label.replace(", y; z", "" if delimiter == " " else ", y"), *(c.replace(".", mark) for c in row)]
            for label, row in zip(labels, cells, strict=True)
        )
        (tmp_path / "t").write_bytes(
            stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        )
        table = read_table(tmp_path / "t")
        assert table.columns == ("label", *map(str.lower, names)), stream.getvalue()
        assert [table.unit(name) for name in names] == ([u.strip("[]") for u in units] or [""] * len(names))
        np.testing.assert_array_equal(
            np.transpose([table.numbers(name) for name in names]), np.array(cells, float)
        )


def test_times_in_tables(tmp_path, seed):
    rng = random.Random(seed)
    dates = {
        "date": "%Y-%m-%d",
        "Date": "%d.%m.%Y",
        "DATE": "%d %b %Y",
        "yyyymmdd": "%Y%m%d",
        "year;doy": "%Y;%j",
    }
    dates |= {"year;month;day": "%Y;%m;%d", "YYYY;MM;DD": "%Y;%m;%d", "date (mm/dd/yyyy)": "%m/%d/%Y"}
    clocks = {
        "time": "%H:%M",
        "Time": "%I:%M:%S %p",
        "hhmm": "%H%M",
        "hour;minute": "%H;%M",
        "HH;MM;SS": "%H;%M;%S",
    }
    for _ in range(100):
        (date, date_form), (clock, clock_form) = rng.choice([*dates.items()]), rng.choice([*clocks.items()])
        names, form = f"{date};{clock}", f"{date_form};{clock_form}"
        if date.lower() == "date" and ":" in clock_form and rng.random() < 0.5:
            names, form = "datetime", f"{date_form} {clock_form}"
        truth, lines, own = [moment(rng) for _ in range(5)], [], ":" in clock_form and rng.random() < 0.5
        for time in truth:
            offset, text = zone(rng)
            lines.append(f"{(time + offset).strftime(form)}{' ' if own else ';'}{text};1")
        (tmp_path / "t").write_text("\n".join([f"{names}{'' if own else ';timezone'};value", *lines]))
        found = table_times(read_table(tmp_path / "t"))
        np.testing.assert_array_equal(found, np.array(truth, "datetime64[ns]"), f"{names}: {lines}")


def test_times_in_netcdf(seed):
    rng = random.Random(seed)
    for _ in range(300):
        time, (offset, text) = moment(rng), zone(rng)
        assert zone_offset_s(text) == offset.total_seconds()
        word, size = rng.choice(
            [("days", 86400), ("Hours", 3600), ("hr", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)]
        )
        local = time + offset
        reference = rng.choice(
            [local.isoformat(), f"{local.year}-{local.month}-{local.day} {local.hour}:{local.minute}:0.0"]
        )
        step, date, shift = time_units(f"{word} {rng.choice(['since', 'SINCE', 'Since'])} {reference} {text}")
        assert (STEP_S[step], to_seconds(date) + shift) == (size, to_seconds(time))
        part = (60 * time.hour + time.minute) / 1440
        for number in (float(f"{time:%Y%m%d%H%M}"), float(f"{time:%Y%m%d}") + part):
            assert from_seconds(coded_times(np.array([number]), "")) == np.datetime64(time)


def test_units(seed):
    rng = random.Random(seed)
    prefixes = {"": 1, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9, "p": 1e-12}
    quotients = ["{}/{}", "{} / {}", "{} {}-1", "{} {}^-1", "{} {}**-1", "{}.{}-1", "{} {}⁻¹", "{}_{}-1"]
    for _ in range(300):
        gas, (prefix, size), form = (
            rng.choice([*GASES.values()]),
            rng.choice([*prefixes.items()]),
            rng.choice(quotients),
        )
        case, own = rng.choice([str, str.upper, str.title]), {"ppm": 1e-6, "ppb": 1e-9}[gas.units]
        unit = case(form.format(f"{prefix}mol", "mol") + rng.choice(["", " dry", " dry air"]))
        assert gas.factors()[spelling(unit)] == pytest.approx(size / own), unit
        mass, size = rng.choice([("kg", 1), ("g", 1e-3), ("mg", 1e-6), ("µg", 1e-9)])
        assert gas.factors()[spelling(form.format(mass, "kg"))] == pytest.approx(
            size / own * 0.0289644 / gas.kg_mol
        )
        # No amount in a volume or on an area may pass for a fraction or a pressure.
        other = spelling(form.format(rng.choice([f"{prefix}mol", mass]), rng.choice(["m3", "l", "m2", "s"])))
        assert other not in gas.factors() | HECTOPASCALS
