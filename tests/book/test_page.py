import base64
import json

import matplotlib as mpl
import numpy as np
import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from stereopsis.book import Page
from stereopsis.book.notebook import records
from stereopsis.book.notebook.claims import Claim, as_entry, claim_changes
from stereopsis.book.notebook.sliders import Slider
from stereopsis.book.site.scoreboard import scoreboard
from stereopsis.plotting import angle_label

HOSTILE = '<script>"a|b" *c* $d$ [e](f)</script>'


@pytest.fixture
def page():
    with mpl.rc_context():
        yield Page("demo")


def draw(value):
    figure = Figure((1, 1))
    figure.text(0.5, 0.5, str(value))
    return figure


@pytest.mark.parametrize(
    ("value", "relation", "basis", "verdict"),
    [
        (1.05, "equal", "predicted", "reproduced"),
        (0.85, "equal", "predicted", "differs"),
        (1.05, "equal", "built-in", "recovered"),
        (1.15, "equal", "built-in", "differs"),
        (1.00, "equal", "recorded", "needs-recordings"),
        (5.00, "above", "predicted", "reproduced"),
        (0.85, "above", "predicted", "differs"),
        (0.00, "below", "predicted", "reproduced"),
        (1.15, "below", "predicted", "differs"),
    ],
)
def test_verdicts_are_computed(value, relation, basis, verdict):
    assert Claim("a/b/c", "a/b", "", 1, value, 0.1, relation, basis).verdict == verdict


def test_our_number_is_never_shown_as_the_papers():
    printed, ours = (
        Claim(f"a/b/{source}", "a/b", "It is.", target, 50, 3, source=source, place="figure 2")
        for source, target in (("published", 52), ("reading", 40))
    )
    assert 'The paper prints: <b class="target">52</b>.' in printed.html()
    assert "We allow ±" in printed.html()
    assert "paper prints" not in ours.html()
    assert "figure 2" in ours.html()

    published, readings, _, table = scoreboard({"p.html": [printed, ours]}).split("\n#")[1:]
    assert "| All | 1 | 0 | 0 | 0 |" in published
    assert "| All | 0 | 0 | 1 | 0 |" in readings
    columns = [[cell.strip() for cell in row.split("|")[3:5]] for row in table.splitlines()[2:]]
    assert columns == [["Paper prints", "Our reading"], ["---"] * 2, ["52", ""], ["", "40"]]


@pytest.mark.parametrize(
    ("value", "verdict"),
    [(96.5, "differs"), (96.7, "reproduced"), (99.8, "reproduced"), (100, "differs")],
)
def test_a_lopsided_interval_is_tested_printed_and_stored_whole(page, value, verdict, monkeypatch):
    shown = []
    monkeypatch.setattr(
        "stereopsis.book.notebook.page.publish_display_data", lambda *o: shown.extend(o)
    )
    page.claim(1, "a", "", paper=99, value=value, interval=(96.6, 99.9), unit="%")
    claim = Claim(**shown[1]["stereopsis"]["claim"])
    assert claim.verdict == verdict
    assert "We allow 96.6% to 99.9%." in shown[0]["text/html"]
    entry = json.loads(json.dumps(as_entry(claim)))
    assert claim_changes(claim, entry) == []
    assert Claim.from_entry(entry).html() == claim.html()


def test_an_interval_is_printed_as_finely_as_its_target():
    claim = Claim("a/b/c", "a/b", "", 1001, 1002, 2, interval=(1000, 1003))
    assert (claim.target_text, claim.allowance_text) == ("1001", "1000 to 1003")


def test_a_claims_text_stays_text():
    claim = Claim("a/b/c", "a/b", HOSTILE, 1, 1, 0, unit=HOSTILE, note=HOSTILE, place=HOSTILE)
    board = MarkdownIt().enable("table").render(scoreboard({"page.html": [claim]}))
    assert "<script>" not in claim.html() + board
    assert "<td>&lt;script&gt;&quot;a|b&quot; *c* $d$ [e](f)&lt;/script&gt; <small" in board
    assert (
        "<script>" not in Slider("a/b", draw, [1, HOSTILE[:8]], label=HOSTILE, alt=HOSTILE).html()
    )


def test_the_live_slider_redraws_and_shows_a_fault():
    drawn = {1: 1, 2: 2}
    slider = Slider("a/b", lambda value: draw(drawn[value]), [1, 2], label="k", alt="A digit.")
    shown = []
    control = slider.widget(shown.append)
    control.value = 1
    assert base64.b64encode(slider.frames[1]).decode() in shown[0]
    assert slider.frames[1] != slider.frames[0]
    del drawn[1]
    control.value = 0
    assert "a/b: the slider failed at 1" in shown[1]


def test_random_numbers_follow_the_master_seed_and_the_purpose(page, monkeypatch):
    first = page.rng("a").random()
    assert page.rng("a").random() == first != page.rng("b").random()
    monkeypatch.setenv("STEREOPSIS_SEED", "7")
    assert page.rng("a").random() != first
    monkeypatch.setenv("STEREOPSIS_SEED", "seven")
    with pytest.raises(ValueError, match="STEREOPSIS_SEED is 'seven'"):
        page.rng("a")


def test_a_stand_in_for_a_recording_is_labelled_in_the_picture(page):
    figure = Figure()
    page.figure(3, figure, alt="Nothing.", simulated=True)
    assert [text.get_text() for text in figure.texts] == ["simulated neurons"]


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({}, "model"),
        ({"diagram": True}, "diagram"),
        ({"illustration": "invented"}, "illustration"),
        ({"illustration": "invented", "simulated": True}, "simulated"),
    ],
)
def test_an_illustration_says_so_in_the_picture_and_the_gallery(page, options, kind, monkeypatch):
    shown, figure = [], Figure()
    monkeypatch.setattr(
        "stereopsis.book.notebook.page.publish_display_data", lambda _, about: shown.append(about)
    )
    page.figure(3, figure, alt="Nothing.", **options)
    assert shown[0][records.KEY]["kind"] == kind
    texts = [text.get_text() for text in figure.texts]
    assert ("ILLUSTRATION: invented" in texts) == ("illustration" in options)


def test_an_angle_is_a_fraction_of_pi_only_if_it_is_one():
    labels = [angle_label(turns * np.pi) for turns in (0, 1, -0.25, 1.5, -2, 1 / np.pi, 0.001)]
    assert labels == ["0", "π", "−π/4", "3π/2", "−2π", "0.318π", "0.001π"]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda page: page.figure("../up", draw(1), alt="A."), "figure is '../up'"),
        (lambda page: page.figure(1, draw(1), alt=" "), "alt is empty"),
        (lambda page: page.claim(1, "a", "", paper=1, value=float("nan")), "value is nan"),
        (lambda page: page.claim(1, "a", "", paper=1, value=1, basis="hope"), "basis is 'hope'"),
        (lambda page: page.claim(1, "a", "", paper=1, value=1, interval=(2, 3)), "enclose 1"),
        (
            lambda page: page.slider(1, lambda k: draw(0), [1, 2], label="k", alt="A."),
            "one picture",
        ),
        (lambda page: page.slider(1, draw, range(99), label="k", alt="A."), "99 entries"),
    ],
)
def test_misuse_is_named(page, misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse(page)
