"""Finding and running the code that the documentation shows."""

import doctest
import re

import numpy as np
from samples import ROOT

import hoomd_localthermo as lt


def docstring_examples(*modules):
    finder, modules = doctest.DocTestFinder(recurse=False), [getattr(lt, m) for m in modules]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    return [test for item in public for test in finder.find(item, module=False) if test.examples]


def run_docstring(example, **names):
    example.globs = {"lt": lt, "np": np, **names}
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted > 0 and failed == 0


def code_of(page):
    return "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text()))


def pages(live):
    """Those with code, which either uses a simulation or does not."""
    every = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    return [page for page in every if code_of(page) and ("simulation" in code_of(page)) == live]


def run_page(page, **names):
    exec(compile(code_of(page), str(page), "exec"), {"lt": lt, "np": np, **names})
