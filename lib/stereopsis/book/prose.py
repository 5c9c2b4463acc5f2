"""The notebooks' prose, which is Markdown that Jupyter shows as it is, and its form on the site.

Four plain forms stand in for MyST's roles and directives: a number from the run, a folded answer,
a link to a figure, and a link to a name in the library's reference.
"""

import base64
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from html import escape, unescape
from importlib import import_module
from pathlib import Path
from urllib.parse import quote

from markdown_it import MarkdownIt
from nbformat import NotebookNode

from stereopsis.book.sources import BookError

_MARKER = re.compile(r"<[a-z][^<>]*?\bdata-glue\b", re.I)
_NUMBER = re.compile(
    r"""(?P<open><span\s(?:[^<>]*\s)?data-glue\s*=\s*
    (?:"(?P<double>[^"]+)"|'(?P<single>[^']+)'|(?P<bare>[^\s"'>]+))[^<>]*(?<!/)>(?:<\w+>|[*_])*)
    [ ]*\n?[^\s<]*?[ ]*\n?(?P<close>(?:</\w+>|[*_])*?</span\s*>)""",
    re.I | re.X,
)
_NUMBER_ROLE = re.compile(r"\{glue:text\}`(.+?)`")
_FOLD = re.compile(r"^<details>\s*<summary>([^<\n]+)</summary>\n\n(.*?)^</details>$", re.M | re.S)
# JupyterLab follows such a link to the cell, whose id is the label of the figure that it shows.
_FIGURE_LINK = re.compile(r"\]\([\w./-]*#cell-id=([\w-]+)\)")
# A link to a demonstration may have settings for its title.
_DEMO_LINK = re.compile(r'\[([^\]]+)\]\(([\w./-]*)\.ipynb#cell-id=([\w-]+) "([\w=&.+-]+)"\)')
# JupyterLab keeps a heading's capitals in its address, and the site does not.
_HEADING_LINK = re.compile(r"\]\((?!\w+:)[\w./-]*\.md(#[\w-]+)\)")
_ANY_LINK = re.compile(r'\]\((?!\w+:)([\w./-]*)(?:#(?:cell-id=)?([\w.-]+))?(?: "([\w=&.+-]+)")?\)')
# In JupyterLab, which cannot show the entries, such a link leads to a worked example.
_NAME_LINK = re.compile(r"\[`([\w.]+)(\(\))?`\]\((?:[\w./-]*/)?api/\w+\.md(#[\w-]+)?\)")
_MODULES = ("", ".rules", ".plotting", ".datasets", ".book")
_MARKDOWN = MarkdownIt().enable("table")
# It stands in for a form while the text is parsed, and no prose has it.
_PROBE = "\N{INVISIBLE SEPARATOR}"


def check_markers(notebook: NotebookNode, path: Path) -> None:
    """Refuse a number's marker that could not be updated, or not without losing text."""
    for number, cell in enumerate(notebook.cells, start=1):
        for match in _MARKER.finditer(cell.source if cell.cell_type == "markdown" else ""):
            quoted = _quotation(match)
            if quoted is None and not _NUMBER.match(cell.source, match.start()):
                fault = 'should hold one number, as in <span data-glue="name">0</span>'
            elif quoted and "`" in quoted:
                fault = "follows a stray backtick, which turns it into code"
            else:
                continue
            text = cell.source[match.start() :].partition("\n")[0][:50]
            raise BookError(f"{path}, cell {number}: the marker at {text!r} {fault}.")


def numbers_named(text: str) -> set[str]:
    """Return the names of the glued numbers that some prose quotes."""
    return {_name(match) for match in _NUMBER.finditer(text) if _quotation(match) is None}


def with_numbers(text: str, numbers: Mapping[str, str], *, roles: bool = False) -> str:
    """Write each glued number under its marker, and with `roles` in place of each glue role too."""

    def marked(match: re.Match[str]) -> str:
        if (name := _name(match)) not in numbers:
            return match[0]
        return f"{match['open']}{escape(numbers[name].strip())}{match['close']}"

    def marker(match: re.Match[str]) -> str:
        return f'<span data-glue="{escape(match[1])}"></span>' if match[1] in numbers else match[0]

    return _replaced(_NUMBER, marked, _replaced(_NUMBER_ROLE, marker, text) if roles else text)


def as_myst(text: str, numbers: Mapping[str, str] | None = None) -> str:
    """Return prose as Sphinx should read it, which warns of any link or number that is unknown."""

    def checked(match: re.Match[str]) -> str:
        return match[0] if _name(match) in (numbers or {}) else f"{{glue:text}}`{_name(match)}`"

    text = _replaced(_NUMBER, checked, with_numbers(text, numbers or {}))

    def with_settings(match: re.Match[str]) -> str:
        return f'<a href="{match[2]}.html?{escape(match[4])}#{match[3]}">{match[1]}</a>'

    text = _replaced(_DEMO_LINK, with_settings, text)
    text = _replaced(
        _HEADING_LINK, lambda match: match[0].replace(match[1], match[1].lower()), text
    )
    text = _replaced(_FIGURE_LINK, lambda match: f"](#{match[1]})", text)
    text = _replaced(_NAME_LINK, lambda m: f"[`{m[1]}{m[2] or ''}`](#{_full_name(m[1])})", text)
    return _replaced(
        _FOLD,
        lambda match: f":::{{admonition}} {match[1]}\n:class: dropdown\n\n{match[2]}:::",
        text,
    )


def for_elsewhere(text: str, page: str, site: str, root: Path) -> str:
    """Return the prose of `page` with its links leading to `site`, and its pictures within it."""

    def named(match: re.Match[str]) -> str:
        return f"{match[0][:-1].partition('#')[0]}#{_full_name(match[1])})"

    def absolute(match: re.Match[str]) -> str:
        path, anchor, settings = match.groups()
        name = posixpath.normpath(posixpath.join(page, "..", path)) if path else f"{page}.ipynb"
        if name.endswith(".png") and (root / name).is_file():
            return (
                f"](data:image/png;base64,{base64.b64encode((root / name).read_bytes()).decode()})"
            )
        anchor = anchor if not anchor or anchor.startswith("stereopsis.") else anchor.lower()
        address = re.sub(r"\.(ipynb|md)$", ".html", name) + f"?{settings}" * bool(settings)
        return f"]({site}/{address}{f'#{anchor}' * bool(anchor)})"

    return _replaced(_ANY_LINK, absolute, _replaced(_NAME_LINK, named, text))


def with_attachments(text: str, attachments: Mapping[str, Mapping[str, str]]) -> str:
    """Write into some prose the pictures that were pasted into its cell."""
    for name, files in attachments.items():
        kind, content = next(iter(files.items()))
        source = f"data:{kind};base64,{''.join(content.split())}"
        address = rf"attachment:(?:{re.escape(name)}|{re.escape(quote(name))})(?=[\s\"')>])"
        for match in list(re.finditer(rf"!\[([^\]]*)\]\(<?{address}[^)]*\)", text)):
            text = text.replace(match[0], f'<img alt="{escape(match[1] or name)}" src="{source}">')
        text = source.join(re.split(address, text))
    return text


def _name(marker: re.Match[str]) -> str:
    return unescape(marker["double"] or marker["single"] or marker["bare"])


def _full_name(name: str) -> str:
    name = name.removeprefix("stereopsis.")
    for module in (import_module(f"stereopsis{suffix}") for suffix in _MODULES):
        if name.partition(".")[0] in module.__all__:
            return f"{module.__name__}.{name}"
    return f"stereopsis.{name}"


def _replaced(form: re.Pattern[str], new: Callable[[re.Match[str]], str], text: str) -> str:
    return form.sub(lambda match: new(match) if _quotation(match) is None else match[0], text)


def _quotation(match: re.Match[str]) -> str | None:
    """Return None if a form is live. If it is only quoted as code, return the prose around it."""
    text = match.string[: match.start() + 1] + _PROBE + match.string[match.start() + 1 :]
    return next((around for code, around in _code_in(text) if _PROBE in code), None)


def _code_in(text: str) -> Iterator[tuple[str, str]]:
    """Yield each piece of code, and the plain text of its paragraph."""
    for block in _MARKDOWN.parse(text):
        if block.type == "fence" and re.match(r"\{(?!code)", block.info):
            yield from _code_in(block.content)  # a MyST directive holds prose
        elif block.type in ("fence", "code_block"):
            yield block.content, ""
        parts = block.children or []
        around = "".join(part.content for part in parts if part.type == "text")
        yield from ((part.content, around) for part in parts if part.type == "code_inline")
