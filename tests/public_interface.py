"""The public names, arguments, pipelines and flags. Run this file to record them."""

import inspect
import re
from pathlib import Path

import moabb_dsfilters as ds
from moabb_dsfilters._cli import _parser

RECORD = Path(__file__).with_suffix(".txt")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def public_interface():
    for module in (ds, ds.datasets, ds.plots):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.ismodule(item):
                continue
            yield f"{module.__name__}.{name}{signature(item)}"
            for method, function in inspect.getmembers(item, inspect.isfunction):
                if not method.startswith("_") and function.__module__.startswith(ds.__name__):
                    yield f"{module.__name__}.{name}.{method}{signature(function)}"
    yield from (f"moabb_dsfilters.exceptions.{name}" for name in ds.exceptions.__all__)
    yield from (f"pipeline {name}" for name in ds.list_pipelines())
    yield from re.split(r" (?!--)", " ".join(_parser().words))  # each command with its flags


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in public_interface()))
