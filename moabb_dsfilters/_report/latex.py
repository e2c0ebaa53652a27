"""The tables as LaTeX, and a document that puts them together with the text and the figures."""

import re
from collections import Counter
from collections.abc import Iterator
from math import isnan

from .blocks import Block, all_blocks
from .cells import Cell
from .contents import Contents
from .figures import shortened
from .markup import latex

# A larger table is continued in another, since it would not fit a page.
_MOST_ROWS, _MOST_COLUMNS, _MOST_WIDE_COLUMNS = 30, 10, 6
_LONGEST_CELL, _LONGEST_CAPTION = 60, 600  # letters; TeX cannot measure a line of any length
_MOST_WAITING = 12  # floats; LaTeX stops if too many wait for a page
_AT_MOST_A_LINE = r"\ifdim\width>\linewidth\linewidth\else\width\fi"


def slug(title: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", title.lower())[:90].strip("-")


def as_latex(contents: Contents) -> str:
    floats, uses = [], Counter[str]()
    for block in all_blocks(contents):
        for number, part in enumerate(_parts(block)):
            uses[label := slug(block.title)] += 1
            label += f":{uses[label]}" if uses[label] > 1 else ""
            floats.append(_table(part, label, is_continued=number > 0))
    return "\n".join([r"% Needs \usepackage{booktabs,graphicx}.", *_on_pages(floats)])


def as_document(contents: Contents, captions: dict[str, str]) -> str:
    """``captions`` are those of the figures, by the stems of their files."""
    figures = [_figure(stem, caption) for stem, caption in captions.items()]
    return "\n".join(
        [
            "% To make a PDF, run pdflatex, bibtex, and pdflatex twice more, on leaderboard-paper.",
            r"\documentclass{article}",
            r"\usepackage{booktabs,graphicx}",
            r"\usepackage[margin=25mm]{geometry}",
            r"\begin{document}",
            r"\section{Methods}",
            r"\input{leaderboard-methods}",
            r"\section{Results}",
            *(f"{_with_minus_signs(latex(text))}\n" for text in contents.findings),
            *_on_pages(figures),
            r"\clearpage",
            r"\input{leaderboard}",
            r"\clearpage",
            r"\bibliographystyle{plain}",
            r"\bibliography{leaderboard}",
            "\\end{document}\n",
        ]
    )


def _with_minus_signs(text: str) -> str:
    return re.sub(r"(?<![^ ])-(?=[0-9]+\.[0-9])", "$-$", text)


def _on_pages(floats: list[str]) -> Iterator[str]:
    for number, text in enumerate(floats):
        if number and number % _MOST_WAITING == 0:
            yield r"\clearpage"
        yield text


def _figure(stem: str, caption: str) -> str:
    size = r"width=\linewidth,height=0.85\textheight,keepaspectratio"
    lines = [
        r"\begin{figure}[htbp]",
        r"\centering",
        rf"\includegraphics[{size}]{{leaderboard-figures/{stem}.pdf}}",
        _caption(f"{caption}."),
        rf"\label{{fig:{stem}}}",
        "\\end{figure}\n",
    ]
    return "\n".join(lines)


def _caption(text: str) -> str:
    return rf"\caption{{{latex(shortened(text, _LONGEST_CAPTION))}}}"


def _parts(block: Block) -> Iterator[Block]:
    """Each part has the first two columns again."""
    has_margins = any(not isnan(cell.margin) for row in block.rows for cell in row)
    width = _MOST_WIDE_COLUMNS if has_margins else _MOST_COLUMNS
    for left in range(2, len(block.headings), width):
        columns = [0, 1, *range(left, min(left + width, len(block.headings)))]
        for top in range(0, len(block.rows), _MOST_ROWS):
            rows = [[row[n] for n in columns] for row in block.rows[top : top + _MOST_ROWS]]
            yield block._replace(headings=[block.headings[n] for n in columns], rows=rows)


def _table(block: Block, label: str, *, is_continued: bool) -> str:
    heading = " & ".join(_cell(Cell(text)) for text in block.headings)
    notes = " ".join([latex(block.method), *_key(block), *map(latex, block.remarks)])
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        _caption(f"{block.title}, continued." if is_continued else f"{block.title}."),
        rf"\label{{tab:{label}}}",
        r"\medskip",
        rf"\resizebox{{{_AT_MOST_A_LINE}}}{{!}}{{%",
        rf"\begin{{tabular}}{{rl{'r' * (len(block.headings) - 2)}}}",
        r"\toprule",
        rf"{heading} \\",
        r"\midrule",
        *(" & ".join(map(_cell, row)) + r" \\" for row in block.rows),
        r"\bottomrule",
        r"\end{tabular}}",
        rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {notes}}}",
        "\\end{table}\n",
    ]
    return "\n".join(lines)


def _cell(cell: Cell) -> str:
    text = _with_minus_signs(latex(shortened(cell.text, _LONGEST_CELL)))
    if cell.is_best:
        text = rf"\textbf{{{text}}}"
    if not isnan(cell.margin):
        text += rf" $\pm$ {cell.margin:.1f}"
    # The marks hang out of the column, so that the digits stay in line.
    if cell.is_significant:
        text += r"\rlap{$^{*}$}"
    return text + (r"\rlap{$^{\dagger}$}" if cell.is_reference else "")


def _key(block: Block) -> Iterator[str]:
    """Explain the symbols that a table has."""
    cells = [cell for row in block.rows for cell in row]
    if any(not isnan(cell.margin) for cell in cells):
        yield r"After $\pm$ comes half the 95\% confidence interval over subjects."
    if any(cell.is_best for cell in cells):
        yield "The best score is bold."
    if any(cell.is_reference for cell in cells):
        yield r"$^{\dagger}$The column's reference, which the others are tested against."
    if any(cell.is_significant for cell in cells):
        yield r"$^{*}$A significant difference (corrected $p < 0.05$)."
