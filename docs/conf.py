"""Sphinx's settings."""

import sys
from pathlib import Path

import hoomd_localthermo

sys.path.insert(0, str(Path(__file__).parent))

project = "hoomd_localthermo"
version = release = hoomd_localthermo.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "live_classes"]
extensions += ["outside_links"]
html_theme = "furo"
html_title = "hoomd_\N{ZERO WIDTH SPACE}localthermo"  # So that the sidebar breaks it there.
html_show_copyright = False
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
