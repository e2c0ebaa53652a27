"""Users' text, escaped so that it stays text in Markdown and LaTeX."""

import re

from .._text.terminal import one_line

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$",
    "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}",
} | {character: f"\\{character}" for character in "&%$#_{}"}  # fmt: skip
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Markup characters, and what would make a link or a list of a name.
_MARKDOWN = re.compile(r"[&<>\\`*\[\]|~${}!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]")


def markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda match: _ENTITIES.get(match[0], f"\\{match[0]}"), one_line(text))


def latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in one_line(text))
