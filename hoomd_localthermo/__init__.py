"""Measure a HOOMD-blue simulation locally, as it runs or from its files.

`analyze`, `geometry` and `io` work anywhere. `compute`, `constrain`, `force`, `update`,
`variable` and `write` need HOOMD-blue, and load on first use.
"""

import importlib as _importlib
import importlib.util as _util
import pkgutil as _pkgutil
import typing as _typing

# In a checkout, this folder shadows the installed package, which has the compiled modules.
if _util.find_spec(f"{__name__}._core") is None:
    __path__ = _pkgutil.extend_path(__path__, __name__)
    if _util.find_spec(f"{__name__}._core") is None:
        raise ImportError("hoomd_localthermo is not built. In its folder, run: pip install .")

from . import analyze, geometry, io, typing
from ._checks import AnalysisWarning

__version__ = "0.1.0"
__all__ = ["AnalysisWarning", "analyze", "geometry", "io", "typing"]

if _typing.TYPE_CHECKING:
    from . import compute as compute
    from . import constrain as constrain
    from . import force as force
    from . import update as update
    from . import variable as variable
    from . import write as write
else:

    def __getattr__(name: str) -> object:
        if name in ("compute", "constrain", "force", "update", "variable", "write"):
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
