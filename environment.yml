# HOOMD-blue for the README's micromamba commands. pip installs this package and the rest on top.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - hoomd=7.*=cpu*
