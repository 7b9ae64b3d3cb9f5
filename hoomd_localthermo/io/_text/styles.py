"""The columns of a data file's Atoms section, for each of LAMMPS's atom styles."""

import re

# Each lists what follows the id. A name that starts with _ means nothing here.
_STYLES = {
    "atomic oxdna tdpd": "type x y z",
    "molecular angle bond": "mol type x y z",
    "full amoeba": "mol type q x y z",
    "charge": "type q x y z",
    "sphere": "type diameter density x y z",
    "bpm/sphere": "mol type diameter density x y z",
    "ellipsoid": "type ellipsoidflag density x y z",
    "line": "mol type lineflag density x y z",
    "tri": "mol type triangleflag density x y z",
    "body": "type _bodyflag mass x y z",
    "peri": "type _volume mass x y z",
    "smd": "type mol _volume mass _kradius _cradius _x0 _y0 _z0 x y z",
    "dipole": "type q x y z _mux _muy _muz",
    "dielectric": "mol type q x y z _mux _muy _muz _area _ed _em _epsilon _curvature",
    "spin": "type x y z _spx _spy _spz _sp",
    "dpd": "type _theta x y z",
    "edpd": "type _temperature _cv x y z",
    "mdpd": "type _rho x y z",
    "sph": "type _rho _esph _cv x y z",
    "rheo": "type _status _rho x y z",
    "rheo/thermal": "type _status _rho _esph x y z",
    "electron": "type q _espin _eradius x y z",
    "wavepacket": "type q _espin _eradius _etag _cs_re _cs_im x y z",
    "template": "mol _template _template_atom type x y z",
}
STYLES = {name: ["id", *own.split()] for names, own in _STYLES.items() for name in names.split()}

# The styles that are tried for a file that names none, with the likeliest first.
USUAL = ("atomic", "full", "molecular", "charge", "sphere", "dipole")

IMAGE_FLAGS = ["ix", "iy", "iz"]


def style_names(comment: str) -> list[str]:
    """The style, and then a hybrid's parts, in the comment after "Atoms"."""
    names = [re.sub(r"/(kk|omp).*", "", word) for word in comment.lower().split()]
    if names[:1] == ["hybrid"]:
        return ["hybrid", *(name for name in names if name in STYLES)]
    return [name for name in names[:1] if name in STYLES]


def columns_of(style: list[str], width: int, by_lammps: bool) -> list[str] | None:
    """The names of a row's columns, or None if this style has no rows of that width."""
    columns = STYLES["atomic" if style[0] == "hybrid" else style[0]]
    for part in style[1:]:
        columns = columns + [name for name in STYLES[part] if name not in columns]
    if style == ["hybrid"] or style[-1] == "tdpd":
        # The file does not say how many more there are. LAMMPS itself always ends with the flags.
        columns = columns + [""] * (width - len(columns) - 3 * by_lammps)
    return {len(columns): columns, len(columns) + 3: columns + IMAGE_FLAGS}.get(width)
