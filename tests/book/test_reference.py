"""The library's reference has one entry, and one row of a summary table, for each public name."""

import re
from collections import Counter
from importlib import import_module
from inspect import ismodule

import pytest

import stereopsis
from sandbox import ROOT

PARTS = ["models", "stimuli", "experiments", "analysis", "fitting"]
MODULES = ["stereopsis", *(f"stereopsis.{m}" for m in ["rules", "plotting", "datasets", "book"])]
OVERVIEW = ROOT / "book" / "reference" / "api.md"
PAGES = sorted(OVERVIEW.with_suffix("").glob("*.md"))
each_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)


def public_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            if not ismodule(getattr(module, name)):
                yield f"{module.__name__}.{name}"


def directives(path):
    """Yields each directive's current module, kind, argument and indented body."""
    module = None
    pattern = r"^\.\. ([\w:]+):: ?(.*)\n((?: .*\n|\n)*)"
    for kind, argument, body in re.findall(pattern, path.read_text(encoding="utf-8"), re.M):
        if kind in ("module", "currentmodule", "automodule"):
            module = argument
        yield module, kind, argument, body


def entries(path):
    for module, kind, argument, body in directives(path):
        assert not (kind == "automodule" and ":members:" in body), "give each name its own entry"
        if kind in ("autofunction", "autoclass", "autodata"):
            yield argument
        elif kind == "py:data":
            yield f"{module}.{argument}"


def summarised(path):
    for module, kind, _, body in directives(path):
        if kind == "autosummary":
            yield from (f"{module}.{name}" for name in re.findall(r"^ +(\w+)$", body, re.M))
    # A constant has no docstring for autosummary to quote, so its row is written by hand.
    yield from re.findall(r"^\| \{py:data\}`~([\w.]+)`", path.read_text(encoding="utf-8"), re.M)


def test_every_public_name_and_no_other_is_documented_exactly_once():
    documented = Counter(name for path in [OVERVIEW, *PAGES] for name in entries(path))
    assert documented == Counter(public_names())


@each_page
def test_a_page_summarises_the_names_that_it_documents(path):
    assert sorted(summarised(path)) == sorted(entries(path))


@pytest.mark.parametrize("part", PARTS)
def test_the_names_of_a_part_are_documented_as_those_of_the_package(part):
    module = import_module(f"stereopsis.{part}")
    assert set(module.__all__) <= set(stereopsis.__all__)
    assert all(getattr(stereopsis, name) is getattr(module, name) for name in module.__all__)


@each_page
def test_a_page_is_in_the_contents_and_the_overview(path):
    contents = (ROOT / "_toc.yml").read_text(encoding="utf-8")
    assert f"file: book/reference/api/{path.stem}\n" in contents
    assert f"](api/{path.name})" in OVERVIEW.read_text(encoding="utf-8")


def test_in_jupyterlab_a_link_to_a_name_leads_to_a_plain_example_of_it():
    prose = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/*/*.ipynb"))
    links = re.findall(r"\[`(\w+)`\]\([\w./]*api/(\w+\.md)#?([\w-]*)\)", prose)
    assert links
    for name, file, heading in links:
        text = (OVERVIEW.with_suffix("") / file).read_text(encoding="utf-8")
        section = text.partition(f"### {heading.replace('-', ' ')}\n")[2].partition("\n##")[0]
        assert f"{name}(" in section, name
        assert not re.search(r"\{(eval-rst|py:)", section), name
