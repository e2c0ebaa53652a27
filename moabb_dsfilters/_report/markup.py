"""Users' text, escaped so that it stays text in Markdown and LaTeX."""

import re
import unicodedata

from .._text.terminal import one_line

# All of these work in pdfLaTeX without a package.
_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$",
    "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}", '"': "{''}",
    "≤": r"$\leq$", "≥": r"$\geq$", "≈": r"$\approx$", "×": r"$\times$", "−": "$-$",
    "→": r"$\rightarrow$", "←": r"$\leftarrow$", "°": r"$^\circ$", "·": r"$\cdot$",
    "²": "$^2$", "³": "$^3$", "′": "$'$", "µ": r"$\mu$", "–": "{--}", "—": "{---}",
    "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "…": r"\ldots{}", "†": r"\dag{}",
    "ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}", "ø": r"{\o}",
    "Ø": r"{\O}", "ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}", "ς": r"$\varsigma$",
} | {character: f"\\{character}" for character in "&%$#_{}"}  # fmt: skip
_GREEK = {
    letter: "$\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda") + "$"
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_LATEX |= _GREEK | {
    letter: f"$\\{_GREEK[letter.lower()][2:].capitalize()}" for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"
}
_LATEX |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Markup characters, and what would make a link or a list of a name.
_MARKDOWN = re.compile(r"[&<>\\`*\[\]|~${}!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]")


def markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda match: _ENTITIES.get(match[0], f"\\{match[0]}"), one_line(text))


def latex(text: str) -> str:
    escaped = "".join(map(_in_latex, unicodedata.normalize("NFC", one_line(text))))
    return re.sub(r"(?<![{-])(--+)", lambda dashes: "{}".join(dashes[0]), escaped)


def bibtex(text: str) -> str:
    """BibTeX counts even the braces that are escaped."""
    return re.sub(r"\\([{}])", _brace_by_name, latex(text))


def _brace_by_name(match: re.Match[str]) -> str:
    return r"\textbraceleft{}" if match[1] == "{" else r"\textbraceright{}"


def _in_latex(character: str) -> str:
    if character in _LATEX or (character.isascii() and character.isprintable()):
        return _LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and marks and set(marks) <= _ACCENTS.keys():
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return f"{{{letter}}}"
    number = f"{{[U+{ord(character):04X}]}}"
    if not character.isprintable():
        return number
    # XeLaTeX and LuaLaTeX can set any letter that the font has. pdfLaTeX would stop.
    return rf"{{\ifdefined\Umathchar{{{character}}}\else{number}\fi}}"
