"""Each public class explains itself, in ``help()`` and on the site."""

import inspect
import pkgutil
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import moabb_dsfilters as ds

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(module, name) for module in (ds, ds.datasets) for name in module.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
WITHOUT_PAPER = {"ArrayDataset", "BenchmarkError", "OnlineDecoder", "RecordingsFolder"}

each_class = pytest.mark.parametrize("cls", CLASSES.values(), ids=list(CLASSES))


def section(cls, title):
    """The text under a heading of the class's own docstring, or "" if it has no such heading."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(cls.__doc__), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title, "").strip()


def documented_parameters(cls):
    entries = re.findall(r"^(\S.*)((?:\n .+)*)", section(cls, "Parameters"), flags=re.MULTILINE)
    return [
        (name, " ".join(description.split()))
        for heading, description in entries
        for name in heading.partition(" : ")[0].split(", ")
    ]


@each_class
def test_each_parameter_is_described_once(cls):
    documented = documented_parameters(cls)
    expected = list(inspect.signature(cls.__init__).parameters)[1:]
    assert sorted(name for name, _ in documented) == sorted(expected)
    for name, description in documented:
        assert description, name
        assert not re.match(r"Shared by|As (for|in) `", description), name


@each_class
def test_no_placeholder_is_left(cls):
    assert "%(" not in cls.__doc__


@each_class
def test_see_also_names_what_exists(cls):
    entries = re.findall(r"^\S.*", section(cls, "See Also"), flags=re.MULTILINE)
    assert entries
    for entry in entries:
        name, _, description = entry.partition(" : ")
        target = pkgutil.resolve_name(name) if "." in name else PUBLIC[name]
        assert target is not cls
        assert description
        assert set(re.findall(r'``"(.+?)"``', description)) <= set(ds.list_pipelines())


@each_class
def test_papers_are_cited(cls):
    is_cited = bool(re.search(r"^\* .+ \(\d{4}\)\.", section(cls, "References"), re.MULTILINE))
    assert is_cited == (cls.__name__ not in WITHOUT_PAPER)


def test_ds_fusion_begins_with_the_better_design():
    paragraph = ds.DSFusion.__doc__.split("\n\n")[0]
    assert 'get_pipeline("DS-Fusion")' in paragraph.splitlines()[0]
    call = re.search(r"``(DSFusion\(\[.+\))``", paragraph)[1]
    written = eval(call, {"DSFusion": ds.DSFusion}).get_params()
    (bundled,) = ds.get_pipeline("DS-Fusion")
    assert written | {"band": list(written["band"])} == bundled.get_params()


def test_classes_load_without_docstrings():
    code = "import moabb_dsfilters as ds; assert ds.SpecCSP().n_filters and not ds.SpecCSP.__doc__"
    subprocess.run([sys.executable, "-OO", "-c", code], check=True)


def test_site_describes_the_same_parameters():
    griffe = pytest.importorskip("griffe")
    config = tomllib.loads((ROOT / "zensical.toml").read_text(encoding="utf-8"))
    options = config["project"]["plugins"]["mkdocstrings"]["handlers"]["python"]["options"]
    extensions = griffe.load_extensions(*(str(ROOT / path) for path in options["extensions"]))
    package = griffe.load("moabb_dsfilters", search_paths=[ROOT], extensions=extensions)
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name, cls in CLASSES.items():
        assert re.search(rf"^::: moabb_dsfilters\.(datasets\.)?{name}$", page, re.MULTILINE)
        docstring = package[f"{cls.__module__.partition('.')[2]}.{name}"].docstring
        shown = [
            (parameter.name, " ".join(parameter.description.split()))
            for part in docstring.parse("numpy", warnings=False)
            if part.kind.value == "parameters"
            for parameter in part.value
        ]
        assert shown == documented_parameters(cls)
