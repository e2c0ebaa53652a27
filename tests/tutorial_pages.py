"""Run the tutorials, and write each one's page with its output and figures.

    python tests/tutorial_pages.py

In a tutorial, comments at the margin are the text. A figure that the code saves is shown below it.
"""

import io
import re
import tempfile
import warnings
from contextlib import chdir, redirect_stdout
from itertools import groupby
from pathlib import Path

import matplotlib

FOLDER = Path(__file__).parents[1] / "docs" / "tutorials"
SCRIPTS = sorted(FOLDER.glob("*.py"))
_MOST_CHARACTERS = 130  # of a line of output; MOABB prints its whole data sets


@matplotlib.rc_context()  # MOABB would restyle the figures of the next tutorial
def rendered(script):
    """Run it in the current folder. Return its page, and its figures by their files' names."""
    parts, figures, names = [], {}, {"__name__": "__main__"}
    lines = script.read_text("utf-8").splitlines()
    for is_text, group in groupby(lines, lambda line: line.startswith("#")):
        if is_text:
            parts.append("\n".join(line[2:] for line in group))
        elif code := "\n".join(group).strip():
            with redirect_stdout(io.StringIO()) as output:
                exec(compile(code, script.name, "exec"), names)
            parts.append(f"```python\n{code}\n```")
            if printed := output.getvalue().strip("\n"):
                printed = re.sub(f"(?m)^(.{{{_MOST_CHARACTERS}}}).+", r"\1…", printed)
                parts.append(f"```text\n{printed}\n```")
            if saved := re.search(r'figure\.savefig\("(.+?)"', code):
                figures[name := f"{script.stem}-{saved[1]}"] = Path(saved[1]).read_bytes()
                parts.append(f"![The figure that this code saves as {saved[1]}]({name})")
    parts.append(f"You can run this whole page as [one script]({script.name}).")
    return "\n\n".join(parts) + "\n", figures


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for script in SCRIPTS:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            page, figures = rendered(script)
        script.with_suffix(".md").write_text(page, "utf-8")
        for name, content in figures.items():
            (FOLDER / name).write_bytes(content)
