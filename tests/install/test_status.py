"""How an installation tells its user what the build found."""

import pytest

from hoomd_localthermo import _core
from hoomd_localthermo._live import build
from hoomd_localthermo.cli import main

# Without the cache, which holds the component once a live test has run.
load_component = build.component.__wrapped__


def test_version_and_import_error_give_the_cause_and_the_commands(monkeypatch, capsys):
    obstacle = "HOOMD-blue is too old. Run `conda install 'hoomd>=5.2,<8'`."
    monkeypatch.setattr(_core, "component_obstacle", obstacle)
    with pytest.raises(SystemExit):
        main(["--version"])
    with pytest.raises(ImportError) as refusal:
        load_component()
    for text in (capsys.readouterr().out, str(refusal.value)):
        assert obstacle in text and "LOCALTHERMO_COMPONENT=ON python3 -m pip install" in text


def test_a_component_for_another_gpu_runtime_is_refused(monkeypatch):
    pytest.importorskip("hoomd")
    monkeypatch.setattr(_core, "hoomd_gpu", "CUDA 9")
    with pytest.raises(ImportError, match=r"for GPUs with CUDA 9, but .* is installed. Rebuild"):
        load_component()
