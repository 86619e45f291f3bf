"""The page that all reports share, and its wording."""

import datetime
import math

import pytest

from carbonsim.errorparam import L2eSettings
from carbonsim.instrument.model import load_instrument
from carbonsim.reports.common.page import Answer, Picture, Section, render_report
from carbonsim.reports.common.style import varies
from carbonsim.reports.common.wording import large_count, percent, period, rounded, span
from carbonsim.reports.l2e.sections import like_the_paper, month_days
from carbonsim.studies.base import Outcome, joined


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rounded(0.7, "ppm"), "0.70 ppm"),
        (rounded(9.96), "10"),
        (rounded(1234.4), "1,234"),
        (rounded(-0.04735), "−0.047"),
        (rounded(-1e-9), "0"),
        (rounded(math.nan, "ppm"), "–"),
        (percent(0.9999), "99.9 %"),
        (percent(0.002), "0.2 %"),
        (large_count(363_237_502), "363 million"),
        (large_count(999_900), "1 million"),
        (span([1.04, math.nan, 0.996], "%"), "1.0 %"),
        (period(datetime.date(2008, 1, 1), datetime.date(2008, 12, 31)), "in 2008"),
        (period(datetime.date(2008, 2, 1), datetime.date(2008, 2, 29)), "in February 2008"),
        (period(datetime.date(2008, 6, 1), datetime.date(2008, 6, 7)), "in the 7 days from 1 June 2008"),
    ],
)
def test_wording(text, expected):
    assert text.replace("\N{NO-BREAK SPACE}", " ") == expected


def test_the_first_answer_leads_and_the_rest_is_folded():
    stages = [
        Outcome(
            {},
            {},
            [Section(f"Part {name}", ["SNR"])],
            {},
            [],
            Answer(f"{name} <i>", Picture(b"", ""), "VEG50"),
        )
        for name in "AB"
    ]
    whole = joined([Outcome({}, {}, [], {}, ["Beware"]), *stages])
    page = render_report("Title", whole.answer, whole.cautions, whole.sections, {}, "", "1")
    first, rest = page.split("</header>")
    assert first.index("A &lt;i&gt;") < first.index("VEG50") < first.index("Beware") < first.index("<img")
    assert rest.index("Part B") < rest.index("B &lt;i&gt;") and "A &lt;i&gt;" not in rest
    assert (rest.count("<details open>"), rest.count("<details>")) == (1, 2)
    assert "VEG, vegetation" in rest and "Signal-to-noise ratio" in rest and "Aerosol optical" not in rest


def test_only_the_papers_own_mission_stands_beside_it():
    carbonsat, year = load_instrument("carbonsat"), L2eSettings()
    week = L2eSettings(start="2008-06-28", end="2008-07-04", day_step=2)
    assert like_the_paper(carbonsat, year)
    assert not like_the_paper(load_instrument("co2m"), year)
    assert not like_the_paper(carbonsat, week) and month_days(week) == [3, 4]
    assert not like_the_paper(carbonsat, L2eSettings(satellites=2))


def test_a_constant_gets_no_panel():
    assert varies([0.0, 1e-9]) and not varies([0.7, 0.7000001, math.nan]) and not varies([math.nan])
