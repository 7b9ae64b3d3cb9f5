"""A directive that documents live classes from their source, without importing HOOMD-blue."""

import ast
import textwrap
from collections.abc import Iterator
from pathlib import Path

from docutils.nodes import Node
from sphinx.application import Sphinx
from sphinx.ext.napoleon.docstring import GoogleDocstring
from sphinx.util.docutils import SphinxDirective

SOURCES = (Path(__file__).parents[1] / "hoomd_localthermo").rglob("*.py")
CLASSES = {
    node.name: node
    for path in SOURCES
    if path.parent.name in ("hoomd_localthermo", "compute", "force", "write")
    or path.name == "averaging.py"
    for node in ast.parse(path.read_text()).body
    if isinstance(node, ast.ClassDef)
}


def _functions(node: ast.ClassDef) -> Iterator[ast.FunctionDef]:
    """Those of a class, and then those of its bases in this package."""
    yield from (item for item in node.body if isinstance(item, ast.FunctionDef))
    for name in (ast.unparse(base).partition("[")[0] for base in node.bases):
        if name in CLASSES:
            yield from _functions(CLASSES[name])


def _signature(function: ast.FunctionDef) -> str:
    for argument in [*function.args.args, *function.args.kwonlyargs]:
        argument.annotation = None
    return f"({ast.unparse(function.args).removeprefix('self').removeprefix(', ')})"


def _fields(node: ast.ClassDef) -> str:
    """The signature of a dataclass."""
    fields = [item for item in node.body if isinstance(item, ast.AnnAssign)]
    words = [
        ast.unparse(f.target) + (f"={ast.unparse(f.value)}" if f.value else "") for f in fields
    ]
    return f"({', '.join(word for word in words if not word.startswith('_'))})"


def _entry(kind: str, title: str, node: ast.ClassDef | ast.FunctionDef, members: str = "") -> str:
    text = f"{GoogleDocstring(ast.get_docstring(node) or '')}\n\n{members}"
    return f".. py:{kind}:: {title}\n\n{textwrap.indent(text, '   ')}\n"


class LiveClass(SphinxDirective):
    """``.. live-class:: Name``, with its loggables and methods."""

    required_arguments = 1

    def run(self) -> list[Node]:
        """Write the entry as reStructuredText, and parse that."""
        node = CLASSES[self.arguments[0]]
        functions = list(_functions(node))
        members = "".join(
            _entry("attribute", f.name, f)
            if f.decorator_list
            else _entry("method", f.name + _signature(f), f)
            for f in functions
            if not f.name.startswith("_")
        )
        constructor = next((f for f in functions if f.name == "__init__"), None)
        title = node.name + (_signature(constructor) if constructor else _fields(node))
        return self.parse_text_to_nodes(_entry("class", title, node, members))


def setup(app: Sphinx) -> None:
    """Register the directive."""
    app.add_directive("live-class", LiveClass)
