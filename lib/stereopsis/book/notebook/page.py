"""What a notebook calls to draw random numbers and to show its figures, claims and experiments."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import publish_display_data
from matplotlib.figure import Figure

from stereopsis import _checks
from stereopsis.book.notebook import pictures, reader, records
from stereopsis.book.notebook.claims import Basis, Claim, Relation, Source
from stereopsis.book.notebook.demos import Demo
from stereopsis.book.notebook.seeds import master_seed
from stereopsis.book.notebook.sliders import Slider
from stereopsis.plotting.style import use_style


class Page:
    """One notebook's link to the book. Making one applies the book's plotting style.

    A page only displays: it writes no file, so a notebook runs in any folder. The build and the
    tests read the figures and claims from the cells' outputs.

    Parameters
    ----------
    chapter
        The folder of ``figures/`` that the page's figures belong to, such as ``"fleet1996"``.
    """

    def __init__(self, chapter: str) -> None:
        self.chapter = _slug("chapter", chapter)
        use_style()

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a new generator that depends on the master seed, the chapter and `purpose`.

        Rerunning a cell repeats its result, and changing one cell leaves the others' alone.
        """
        return np.random.default_rng([master_seed(), *f"{self.chapter}/{purpose}".encode()])

    def figure(
        self,
        name: int | str,
        figure: Figure,
        *,
        alt: str,
        simulated: bool = False,
        diagram: bool = False,
        illustration: str = "",
    ) -> None:
        """Show a figure, which the tests compare with its accepted picture.

        Parameters
        ----------
        name
            The paper's figure number, or a short name for a figure of our own.
        figure
            It is closed afterwards.
        alt
            What the picture shows, for a reader who cannot see it.
        simulated
            Print "simulated neurons" on it. Set this if the paper's figure shows recordings.
        diagram
            Mark it in the gallery as explaining an idea, not showing a result.
        illustration
            If the figure was built to resemble the paper's, say how. It is printed on the figure.
        """
        figure_id = self._id(name)
        if not alt.strip():
            raise ValueError(f"{figure_id}: alt is empty; describe the picture.")
        if illustration:
            _stamp(figure, pictures.ILLUSTRATION + illustration, "left")
            alt = f"An illustration. {alt}"
        if simulated:
            _stamp(figure, pictures.STAMP, "right")
        plt.close(figure)
        if os.environ.get(records.CLAIMS_ONLY_VARIABLE):
            return
        png = pictures.render(figure, alt, figure_id)
        kind: records.Kind = "diagram" if diagram else pictures.stamped_kind(png)
        data, metadata = pictures.figure_output(figure_id, png, kind)
        if os.environ.get(records.VECTOR_VARIABLE):
            metadata[records.KEY]["svg"] = pictures.as_svg(figure, alt)
        publish_display_data(data, metadata)

    def claim(
        self,
        figure: int | str,
        name: str,
        statement: str,
        *,
        paper: float,
        value: float,
        tolerance: float = 0.0,
        relation: Relation = "equal",
        basis: Basis = "predicted",
        unit: str = "",
        note: str = "",
        source: Source = "unspecified",
        place: str = "",
        see: str = "",
        interval: tuple[float, float] | None = None,
    ) -> None:
        """Show a statement from the paper beside our value, with a computed verdict.

        If a reader's change moves one of the book's own claims, its card gives no verdict.

        Parameters
        ----------
        figure, name
            The figure that the claim belongs to, and a name that is unique within it.
        statement
            What the paper says, as plain text.
        paper, value
            The number to match, whose `source` says where it comes from, and our result.
        tolerance
            From the paper's rounding or from sampling error, and fixed before the run.
        relation
            Whether `value` should equal `paper`, or lie above or below it.
        basis
            ``"predicted"``: the paper's value was not fed in, so a match is *reproduced*.
            ``"built-in"``: it was, or an unstated parameter was chosen to give it, so a match
            is *recovered*. Either is *differs* without a match. ``"recorded"``: a fact about
            real cells, which is *needs-recordings* whatever the model gives.
        unit
            Of both numbers.
        note
            Plain text, such as where the tolerance comes from. A claim that differs needs one.
        source
            ``"published"`` if the paper prints the number `paper`, and ``"reading"`` if that is
            our number for its words. Without either, the card credits the number to nobody.
        place
            Where the paper says it: a section, a figure or an equation.
        see
            A link to other recordings that bear on it, such as ``"../beyond/page.html#anchor"``.
        interval
            The lowest and highest values that match, in place of `tolerance`, if they are not
            equally far from `paper`.
        """
        figure_id = self._id(figure)
        claim_id = f"{figure_id}/{_slug('name', name)}"
        ends = () if interval is None else tuple(map(float, interval))
        if interval is not None:
            encloses = len(ends) == 2 and ends[0] <= paper <= ends[1]
            if tolerance or relation != "equal" or not encloses:
                remedy = f"pass two ends that enclose {paper}, and no tolerance or relation"
                raise ValueError(f"{claim_id}: interval is {interval!r}; {remedy}.")
            tolerance = abs(ends[bool(value > paper)] - paper)
        numbers = (float(paper), float(value), float(tolerance))
        head = claim_id, figure_id, statement, *numbers
        claim = Claim(*head, relation, basis, unit, note, source, place, see, ends)
        if own := reader.departed_from(claim):
            card = reader.card_without_verdict(claim, own)
            publish_display_data(
                {"text/html": card, "text/plain": f"<Claim {claim_id}: no verdict>"}
            )
            return
        publish_display_data(
            {"text/html": claim.html(), "text/plain": f"<Claim {claim_id}: {claim.verdict}>"},
            {records.KEY: records.Record(claim=asdict(claim))},
        )

    def glue(self, name: str, value: float, spec: str = ".3g") -> None:
        """Format a number with `spec`, for the prose to quote.

        Write ``<span data-glue="name"></span>`` in the prose, and ``stereopsis figures`` fills it
        in. The role ``{glue:text}`name``` works too, but on the site alone.
        """
        number = _checks.number(name, float(value))
        publish_display_data(
            {records.GLUED: records.format_number(number, spec)},
            {
                "scrapbook": {"name": name, "mime_prefix": records.GLUE_PREFIX},
                records.KEY: records.Record(number=number, spec=spec),
            },
        )

    def slider(
        self,
        figure: int | str,
        draw: Callable[[Any], Figure],
        values: Sequence[Any],
        *,
        label: str,
        alt: str,
        start: Any = None,
    ) -> None:
        """Show a slider: a live widget in Jupyter, and precomputed frames on the static page.

        Parameters
        ----------
        figure
            The figure that the slider explores, which any error names.
        draw
            Takes a value and returns a new Matplotlib figure.
        values
            From 2 to 25 of them; each adds about 20 KB to the page. In Jupyter, each is drawn
            only when it is chosen.
        label, alt
            The parameter's name and unit, and a description of the picture.
        start
            The value shown at first; by default the first.
        """
        if os.environ.get(records.CLAIMS_ONLY_VARIABLE):
            plt.close(draw(next(iter(values)) if start is None else start))
            return
        slider = Slider(self._id(figure), draw, values, label=label, alt=alt, start=start)
        if slider.is_live:
            slider.show_live()
            return
        data, metadata = pictures.still_output(slider.still_id, slider.still)
        data["text/html"], data["text/plain"] = slider.html(), f"<Slider {slider.name}>"
        publish_display_data(data, metadata)

    def demo(self, name: str, figure: Figure, /, *, alt: str, **data: Any) -> None:
        """Show a live demonstration, which starts as a still picture.

        It runs in the browser, on the site and in Jupyter alike. Its script holds no model: it
        draws the arrays that it is given, which the tests compare as they do a figure's.

        Parameters
        ----------
        name
            One of the scripts in ``stereopsis/book/demos``, whose first lines say what it reads.
        figure, alt
            The still picture, which is also what is printed, and its description.
        data
            Arrays, with up to a million values in all, and lists of words. An array of over 50,000
            values is rounded to 256 levels in each row.
        """
        demo, demo_id = Demo(name, data), self._id(name)
        plt.close(figure)
        if os.environ.get(records.CLAIMS_ONLY_VARIABLE):
            return
        still = pictures.render(figure, alt, demo_id, demo.marks())
        shown, metadata = pictures.still_output(demo_id, still)
        text = {"text/html": demo.html(still), "text/plain": f"<Demo {demo_id}>"}
        publish_display_data(shown | text, metadata)

    def solution(self) -> None:
        """Fold away what the rest of this cell shows, so that Run All gives no answer away."""
        if reader.is_readers_run():
            reader.fold_rest_of_cell("What the solution gives")

    def _id(self, name: int | str) -> str:
        stem = _slug("figure", name) if isinstance(name, str) else f"fig{name:02d}"
        return f"{self.chapter}/{stem}"


def _slug(argument: str, text: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]*", text):
        raise ValueError(f"{argument} is {text!r}; use lower-case letters, digits and hyphens.")
    return text


def _stamp(figure: Figure, text: str, side: str) -> None:
    """Print a label in a strip of its own along the top of a figure."""
    strip = 0.24 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - strip))
    box = {"boxstyle": "round,pad=0.25", "facecolor": "#fff3cd", "edgecolor": "#997404", "lw": 0.6}
    x = 0.01 if side == "left" else 0.99
    figure.text(x, 1 - strip / 2, text, ha=side, va="center", fontsize=8, bbox=box)
