"""Pieces of HTML. Every text passes through `escape` here, so users' text stays text."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape
from itertools import zip_longest

from ..charts.page import Chart

_STYLE = """
body { font-family: sans-serif; font-size: 9.5pt; color: #222222; }
h1 { font-size: 18pt; } h2 { font-size: 13pt; margin-top: 18px; } h3 { font-size: 10.5pt; margin-top: 14px; }
table { border-collapse: collapse; font-size: 8.5pt; }
td, th { border-bottom: 1px solid #d9d9d9; padding-left: 8px; } th { background-color: #f0f0f0; }
.label { color: #555555; background-color: #f7f7f7; }
.verdict { font-size: 11pt; font-weight: bold; }
.warning { color: #a01828; } .small { font-size: 8pt; color: #555555; }
"""
# Kept apart, in a form that browsers read and Qt does not.
_SCREEN_STYLE = "@media (min-width: 1px) { body { max-width: 700px; margin: 2em auto; } img { max-width: 100%; } }"
_SCREEN_STYLE += ' @page { @bottom-center { content: counter(page) " / " counter(pages); font-size: 8pt; } }'
PAGE_WIDTH_PX = 640


def document(title: str, parts: Iterable[str]) -> str:
    """A whole page with its styles, from a plain title and parts that are already HTML."""
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
    head += f"<style>{_SCREEN_STYLE}</style>"
    body = "\n".join([heading(title, 1), *parts])
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def heading(text: str, level: int = 2, *, new_page: bool = False) -> str:
    """A heading, which with `new_page` starts a page in print."""
    style = ' style="page-break-before: always"' if new_page else ""
    return f"<h{level}{style}>{escape(text)}</h{level}>"


def paragraph(text: str, kind: str = "") -> str:
    """Plain text as a paragraph. `kind` is its style: "verdict", "warning", "small" or none."""
    return f'<p class="{kind}">{escape(text)}</p>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """Plain texts as a table. Columns after the first `text_columns` hold numbers, set right."""

    def row(cells: Sequence[str], tag: str) -> str:
        sides = ["left" if index < text_columns else "right" for index in range(len(cells))]
        tags = [f'<{tag} align="{side}">{escape(cell)}</{tag}>' for side, cell in zip(sides, cells)]
        return f"<tr>{''.join(tags)}</tr>"

    head = f"<thead>{row(header, 'th')}</thead>" if header else ""
    body = "".join(row(cells, "td") for cells in rows)
    return f'<table width="100%" cellpadding="3" cellspacing="0">{head}{body}</table>'


def labelled_values(pairs: Sequence[tuple[str, str]]) -> str:
    """Plain labels with their values, down the left half of the page and then down the right."""
    cells = [
        f'<td class="label" width="25%">{escape(label)}</td><td width="25%">{escape(value)}</td>'
        for label, value in pairs
    ]
    half = math.ceil(len(cells) / 2)
    body = "".join(f"<tr>{left}{right}</tr>" for left, right in zip_longest(cells[:half], cells[half:], fillvalue=""))
    return f'<table width="100%" cellpadding="3" cellspacing="0">{body}</table>'


def picture(chart: Chart, description: str, width_px: int = PAGE_WIDTH_PX) -> str:
    """A chart as a centred PNG, embedded so that the document needs no other file."""
    width_in, height_in = chart.figure.get_size_inches()
    data = base64.b64encode(chart.render()).decode("ascii")
    size = f'width="{width_px}" height="{round(width_px * height_in / width_in)}"'
    image = f'<img alt="{escape(description)}" {size} src="data:image/png;base64,{data}">'
    return f'<p align="center">{image}</p>'


def figure(value: float, decimals: int = 1, missing: str = "no fix") -> str:
    """A number as text for a table, or `missing` if it is not finite."""
    return f"{value:.{decimals}f}" if math.isfinite(value) else missing
