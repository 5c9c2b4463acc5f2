"""The scoreboard: every claim of the book in one place."""

import re
from collections import Counter

from stereopsis.book.claims import VERDICTS, Claim


def label_of(figure: str) -> str:
    """Return the cross-reference label of a figure, such as ``fleet1996-fig12``."""
    return figure.replace("/", "-")


def scoreboard(claims: list[Claim]) -> str:
    """Return MyST Markdown: a table of totals, and then one table for each chapter."""
    chapters: dict[str, list[Claim]] = {}
    for claim in sorted(claims, key=lambda claim: claim.figure):
        chapters.setdefault(claim.figure.split("/")[0], []).append(claim)

    lines = [_row("Chapter", *VERDICTS), _row("---", *["---:"] * len(VERDICTS))]
    for title, group in [
        *((_title(name), group) for name, group in chapters.items()),
        ("All", claims),
    ]:
        totals = Counter(claim.verdict for claim in group)
        lines.append(_row(title, *(str(totals[verdict]) for verdict in VERDICTS)))

    for name, group in chapters.items():
        lines += ["", f"## {_title(name)}", "", _row("Figure", "Claim", "Paper", "Here", "Verdict")]
        lines.append(_row(*["---"] * 5))
        for claim in group:
            number = _literal(re.sub(r"^fig0?(?=\d)", "", claim.figure.split("/")[1]))
            link = f"[{number}](#{label_of(claim.figure)})"
            texts = map(_literal, (claim.statement, claim.paper_text, claim.value_text))
            badge = f'<b class="verdict claim-{claim.verdict}">{claim.verdict}</b>'
            lines.append(_row(link, *texts, badge))
    return "\n".join(lines)


def _title(chapter: str) -> str:
    return re.sub(r"(?<=\D)(?=\d{4}$)", " ", chapter).capitalize()


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _literal(text: str) -> str:
    """Write punctuation as character references, which Markdown never reads as markup."""
    return re.sub(r"[!-/:-@\[-`{-~]", lambda match: f"&#{ord(match[0])};", text.replace("\n", " "))
