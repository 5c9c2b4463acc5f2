"""A notebook on its way to the site."""

import nbformat
import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from stereopsis.book.notebook import pictures
from stereopsis.book.prose import as_myst, check_markers, for_elsewhere, numbers_named, with_numbers
from stereopsis.book.site.editions import for_sphinx
from stereopsis.book.site.gallery import figure_list
from stereopsis.book.sources import BookError


def shown(name):
    data, metadata = pictures.figure_output(name, pictures.render(Figure((1, 1)), f"Of {name}."))
    return nbformat.v4.new_output("display_data", data, metadata=metadata)


def notebook(prose, *cells):
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(prose), *cells])


def test_each_figure_of_a_cell_has_its_own_label_and_alt_text():
    names = ["a/one", "a/two", "a/three"]
    cell = nbformat.v4.new_code_cell("draw()", outputs=[shown(name) for name in names])
    page = for_sphinx(notebook("# Title", cell), 1)
    nbformat.validate(page)
    assert [label.source for label in page.cells[1::2]] == ["(a-one)=", "(a-two)=", "(a-three)="]
    for part, name in zip(page.cells[2::2], names, strict=True):
        assert part.metadata["mystnb"]["image"]["alt"] == f"Of {name}."
        assert [output.data["text/plain"] for output in part.outputs] == [f"<Figure {name}>"]


def test_a_bar_in_a_title_does_not_break_the_list_of_figures():
    cell = nbformat.v4.new_code_cell("draw()", outputs=[shown("a/fig01")])
    table = figure_list({"p.html": notebook("# Left | right\n\n**Figure 1. |d| or d.**", cell)})
    html = MarkdownIt().enable("table").render(table)
    assert "<td>|d| or d</td>" in html
    assert '<td><a href="p.ipynb">Left | right</a></td>' in html


def test_a_number_stays_text_under_its_marker():
    once = with_numbers('<span data-glue="a&amp;b"></span>', {"a&b": "<1"})
    assert once == '<span data-glue="a&amp;b">&lt;1</span>' == with_numbers(once, {"a&b": "<1"})
    assert as_myst(once) == "{glue:text}`a&b`"
    example = f"```html\n{once}\n```"
    assert as_myst(example) == example


@pytest.mark.parametrize("quoted", ["`{}`", "`` ` {} ``", "```md\nSee\n\n{}\n```"])
def test_a_form_that_is_quoted_as_code_stays_as_it_is(quoted):
    marker = '<span data-glue="width">1</span>'
    for form in (marker, "[figure](#cell-id=demo-curve)"):
        example = quoted.format(form)
        assert as_myst(example) == with_numbers(example, {"width": "2"}) == example
        assert numbers_named(example) == set()
    live = (
        f"A lone ` here.\n\n{marker}\n\n{example}\n\n```{{note}}\n{marker}\n```\n\n`x` {marker} `y`"
    )
    assert with_numbers(live, {"width": "2"}) == live.replace(">1<", ">2<")
    assert as_myst(live) == live.replace(marker, "{glue:text}`width`")


@pytest.mark.parametrize(
    "marker",
    [
        "<span data-glue='w'>1</span>",
        '<span class="big" data-glue="w" title="Width">1</span>',
        '<span data-glue="w"><b>1</b></span>',
        '<span data-glue="w">**1**</span>',
        "<SPAN data-glue=w>1</SPAN>",
    ],
)
def test_a_marker_is_updated_however_it_is_written(marker):
    check_markers(notebook(marker), "page.ipynb")
    assert with_numbers(marker, {"w": "2"}) == marker.replace("1", "2")


@pytest.mark.parametrize(
    "prose",
    [
        '<span data-glue="w">1 wide.\n\nA paragraph, <span>and more</span>.',
        '<span data-glue="w">1 wide, and <span data-glue="h">2</span> high.',
        'A stray ` before <span data-glue="w">1</span> and `code`.',
        '<b data-glue="w">1</b>',
        '<span data-glue="w"/> and <span>more</span>',
    ],
)
def test_a_marker_that_cannot_be_updated_is_an_error_that_names_its_cell(prose):
    with pytest.raises(BookError, match=r"page\.ipynb, cell 1: the marker"):
        check_markers(notebook(prose), "page.ipynb")


@pytest.mark.parametrize("heading", ["", "#An-example"])
def test_a_link_to_a_name_leads_to_its_entry_in_any_module(heading, tmp_path):
    link = f"[`label_panels`](../reference/api/plotting.md{heading})"
    entry = "#stereopsis.plotting.label_panels"
    assert as_myst(link) == f"[`label_panels`]({entry})"
    downloaded = for_elsewhere(link, "book/start/page", "file:///site", tmp_path)
    assert downloaded == f"[`label_panels`](file:///site/book/reference/api/plotting.html{entry})"
