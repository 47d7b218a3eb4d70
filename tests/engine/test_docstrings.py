"""Whatever credcore and its engine export explains its parameters, and its examples run."""

import doctest
import inspect
import re

import pytest

import credcore
from credcore.engine import exports


def exported():
    found = {name: getattr(credcore, name) for name in credcore.__all__} | vars(exports)
    for name, module in vars(exports).items():
        if inspect.ismodule(module):
            found |= {
                f"{name}.{member}": value
                for member, value in vars(module).items()
                if member[0] != "_" and getattr(value, "__module__", "") == module.__name__
            }
    found["Portfolio.from_grid"] = credcore.Portfolio.from_grid
    return {
        name: value
        for name, value in found.items()
        if callable(value) and getattr(value, "__module__", "").startswith("credcore")
    }


def parameters(value):
    """Of a function, or the fields that a class adds to its parent's."""
    if not inspect.isclass(value):
        return set(inspect.signature(value).parameters)
    fields = inspect.get_annotations(value).items()
    return {name for name, kind in fields if name[0] != "_" and "ClassVar" not in str(kind)}


def explained(docstring):
    """The names that stand in backticks, or at the head of an entry such as "a, b : float"."""
    heads = re.findall(r"^([\w, *]+)(?: : .*)?\n {4}\S", docstring, re.M)
    return {*re.findall(r"`(\w+)`", docstring), *re.findall(r"\w+", " ".join(heads))}


EXPORTED = exported()


def test_every_parameter_and_field_is_explained():
    lacking = {
        name: parameters(value) - explained(inspect.cleandoc(value.__doc__))
        for name, value in EXPORTED.items()
    }
    assert {"price", "Sums", "estimators.pooled"} <= set(lacking)
    assert {name: names for name, names in lacking.items() if names} == {}


@pytest.mark.parametrize("name", [name for name in EXPORTED if ">>>" in EXPORTED[name].__doc__])
def test_examples_run(name):
    value = EXPORTED[name]
    example = doctest.DocTestParser().get_doctest(value.__doc__, {name: value}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
