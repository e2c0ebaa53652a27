"""The examples in the README and the docs work, and the public interface stays."""

import re
import shlex
from pathlib import Path

import pytest
from public_interface import RECORD, public_interface
from studies import tasks_of
from tutorial_pages import SCRIPTS, rendered

import moabb_dsfilters as ds
from moabb_dsfilters._cli import _parser
from moabb_dsfilters._pipelines.loading import load_pipelines

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- real data -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def blocks(language):
    return [
        pytest.param(code, bool(real), id=f"{page.stem}-{index}")
        for page in PAGES
        for index, (real, its_language, code) in enumerate(BLOCK.findall(page.read_text("utf-8")))
        if its_language == language
    ]


@pytest.mark.parametrize(("code", "needs_real_data"), blocks("python"))
def test_python_example_runs(code, needs_real_data, request, tmp_path, monkeypatch, capsys):
    if needs_real_data:
        request.getfixturevalue("real_data")
    monkeypatch.setattr("moabb_dsfilters._report.render._figures", lambda *_: [])
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    printed = capsys.readouterr().out
    assert printed or list(tmp_path.iterdir()) or "assert" in code
    if needs_real_data:
        assert any(printed.splitlines()[-1] in page.read_text("utf-8") for page in PAGES)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:mne")
@pytest.mark.usefixtures("in_scratch")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_tutorial_runs_and_its_page_is_current(script, monkeypatch):
    # The outputs are not compared, so fewer trials will do.
    monkeypatch.setitem(ds.datasets.SimulatedImagery.__init__.__kwdefaults__, "n_trials", 10)
    if script.stem != "moabb-benchmark":  # the only one that speaks of the figures' files
        monkeypatch.setattr("moabb_dsfilters._report.render._figures", lambda *_: [])

    def without_output(page):
        return re.sub(r"(?s)```text\n.*?```", "output", page)

    page, figures = rendered(script)
    assert without_output(page) == without_output(script.with_suffix(".md").read_text("utf-8"))
    assert all((script.parent / name).exists() for name in figures)


@pytest.mark.parametrize(("code", "_"), blocks("py"))
def test_example_that_needs_a_download_or_a_cluster_uses_real_names(code, _):
    compile(code, "example", "exec")
    assert set(re.findall(r"moabb_dsfilters\.(\w+)", code)) <= set(ds.__all__)


@pytest.mark.parametrize(("code", "_"), blocks("yaml"))
def test_yaml_example_builds(code, _, tmp_path):
    (tmp_path / "example.yml").write_text(code)
    if "datasets:" in code:
        assert len(tasks_of({"study": tmp_path / "example.yml"})) > 1
    else:
        assert load_pipelines(tmp_path)[0].param_grid


def test_commands_parse_and_name_real_pipelines():
    text = "".join(each.values[0] for each in blocks("sh")).replace("\\\n", " ")
    commands = re.findall(r"moabb-dsfilters (.*)", text)
    assert len(commands) > 5
    for command in commands:
        options = vars(_parser().parse_args(shlex.split(command, comments=True)))
        assert load_pipelines(options.get("pipelines"))


def test_public_interface_is_the_recorded_one():
    recorded = RECORD.read_text().splitlines()
    assert list(public_interface()) == recorded
