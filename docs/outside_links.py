"""Links to the classes of HOOMD-blue, NumPy and gsd.

They follow from the names, so the build needs no network, as intersphinx would.
"""

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def _address(name: str) -> str | None:
    package = name.partition(".")[0]
    if package == "hoomd":
        page = name.replace(".", "/").lower()
        return f"https://hoomd-blue.readthedocs.io/en/stable/{page}.html"
    if package == "numpy" and name.lower().endswith("ndarray"):
        return "https://numpy.org/doc/stable/reference/generated/numpy.ndarray.html"
    if package == "gsd":
        return f"https://gsd.readthedocs.io/en/stable/python-module-gsd.hoomd.html#{name}"
    return None


def _link(
    _app: Sphinx, _env: BuildEnvironment, node: pending_xref, text: nodes.TextElement
) -> nodes.reference | None:
    address = _address(node["reftarget"])
    return nodes.reference("", "", text, refuri=address) if address else None


def setup(app: Sphinx) -> None:
    """Answer the references that the manual itself cannot."""
    app.connect("missing-reference", _link)
