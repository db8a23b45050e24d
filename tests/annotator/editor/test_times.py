import pytest

from annotator.editor.times import read_moment, read_period, read_time
from kb.model.terms import literal, plain


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10pm", "22:00:00"),
        ("7.30 P.M.", "19:30:00"),
        ("12am", "00:00:00"),
        ("12:15 pm", "12:15:00"),
        ("20h30", "20:30:00"),
        ("19.30 Uhr", "19:30:00"),
        ("Noon", "12:00:00"),
        ("9:05:10", "09:05:10"),
        *((text, "None") for text in ("10", "13pm", "0am", "25:00", "7.30", "7-10pm", "10 amps")),
    ],
)
def test_a_time_of_day(text, expected):
    assert str(read_time(text)) == expected


@pytest.mark.parametrize(
    ("text", "start", "expected"),
    [
        ("Sat 12 June 2027 at 7pm", "", "2027-06-12T19:00:00"),
        ("10pm", "", None),
        ("10pm", "2027", None),
        ("10pm", "2027-06-12", "2027-06-12T22:00:00"),
        ("until 10pm", "2027-06-12T19:30:00+01:00", "2027-06-12T22:00:00+01:00"),
        ("1am", "2027-12-31T21:00:00", "2028-01-01T01:00:00"),
        ("midnight", "2027-06-12", "2027-06-13T00:00:00"),
        ("14 June", "2027-06-12", "2027-06-14"),
        ("2 January, 5pm", "2027-12-30", "2028-01-02T17:00:00"),
        ("01/02/2027 10pm", "2027-01-01", None),
        ("late", "2027-06-12", None),
    ],
)
def test_an_end_takes_what_it_lacks_from_the_start(text, start, expected):
    term = read_moment(text, start and literal(start), is_end=True)
    assert (term and plain(term)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Friday 11 June 2027, 7:30 pm – 10 pm", "2027-06-11T19:30:00 2027-06-11T22:00:00"),
        ("11 June 2027, 7–10pm", "2027-06-11T19:00:00 2027-06-11T22:00:00"),
        ("June 11, 2027 from 11 to 1 p.m.", "2027-06-11T11:00:00 2027-06-11T13:00:00"),
        ("11 June 2027 19:30-22:00", "2027-06-11T19:30:00 2027-06-11T22:00:00"),
        ("11 June 2027, 9pm until 1am", "2027-06-11T21:00:00 2027-06-12T01:00:00"),
        ("11 June 2027, 9–1am", "2027-06-11T21:00:00 2027-06-12T01:00:00"),
        ("11 June 2027, 9–11am", "2027-06-11T09:00:00 2027-06-11T11:00:00"),
        ("11–13 June 2027", "2027-06-11 2027-06-13"),
        ("Friday 11 - Sunday 13 June 2027", "2027-06-11 2027-06-13"),
        ("June 11-13, 2027", "2027-06-11 2027-06-13"),
        ("from 30 December to 2 January 2028", "2027-12-30 2028-01-02"),
        ("2027-06-11 - 2027-06-13", "2027-06-11 2027-06-13"),
        ("7pm – 9pm", "2020-05-05T19:00:00 2020-05-05T21:00:00"),
        *(
            (text, "")
            for text in (
                "13–11 June 2027",
                "11 June 2027",
                "2027-06-11T19:30-05:00",
                "2020-2027",
                "7-10",
                "a - b",
            )
        ),
    ],
)
def test_a_period_gives_a_start_and_an_end(text, expected):
    assert " ".join(map(plain, read_period(text, literal("2020-05-05")) or ())) == expected
