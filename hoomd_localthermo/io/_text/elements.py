"""The elements, for files that name their atoms and give no masses."""

import re
from collections.abc import Iterable

# Standard atomic weights in amu, or the mass number of a long-lived isotope, by atomic number.
_TABLE = """
H 1.008 He 4.002602 Li 6.94 Be 9.012183 B 10.81 C 12.011 N 14.007 O 15.999 F 18.998403 Ne 20.1797
Na 22.989769 Mg 24.305 Al 26.981538 Si 28.085 P 30.973762 S 32.06 Cl 35.45 Ar 39.948 K 39.0983
Ca 40.078 Sc 44.955908 Ti 47.867 V 50.9415 Cr 51.9961 Mn 54.938044 Fe 55.845 Co 58.933194
Ni 58.6934 Cu 63.546 Zn 65.38 Ga 69.723 Ge 72.63 As 74.921595 Se 78.971 Br 79.904 Kr 83.798
Rb 85.4678 Sr 87.62 Y 88.90584 Zr 91.224 Nb 92.90637 Mo 95.95 Tc 98 Ru 101.07 Rh 102.9055
Pd 106.42 Ag 107.8682 Cd 112.414 In 114.818 Sn 118.71 Sb 121.76 Te 127.6 I 126.90447 Xe 131.293
Cs 132.905452 Ba 137.327 La 138.90547 Ce 140.116 Pr 140.90766 Nd 144.242 Pm 145 Sm 150.36
Eu 151.964 Gd 157.25 Tb 158.92535 Dy 162.5 Ho 164.93033 Er 167.259 Tm 168.93422 Yb 173.054
Lu 174.9668 Hf 178.49 Ta 180.94788 W 183.84 Re 186.207 Os 190.23 Ir 192.217 Pt 195.084
Au 196.966569 Hg 200.592 Tl 204.38 Pb 207.2 Bi 208.9804 Po 209 At 210 Rn 222 Fr 223 Ra 226 Ac 227
Th 232.0377 Pa 231.03588 U 238.02891 Np 237 Pu 244 Am 243 Cm 247 Bk 247 Cf 251 Es 252 Fm 257
Md 258 No 259 Lr 262
""".split()  # noqa: SIM905
MASSES = {symbol: float(mass) for symbol, mass in zip(_TABLE[::2], _TABLE[1::2], strict=True)}
SYMBOL_OF_NUMBER = {str(number): symbol for number, symbol in enumerate(MASSES, 1)}

_ORGANIC = ("H", "C", "N", "O", "S", "P")
_IONS = {"NA": "NA", "CL": "CL", "CU": "CU", "CS": "CS", "SI": "SI"}
_IONS |= {"SOD": "NA", "CLA": "CL", "POT": "K", "CAL": "CA", "CES": "CS", "LIT": "LI", "IOD": "I"}


def elements_of(labels: Iterable[str]) -> dict[str, str]:
    """The element that each label stands for, where it can be told: O for OW, and Fe for Fe2+.

    Among a force field's names, such as CB or HW1, CA is a carbon too. Otherwise it is calcium.
    """
    letters = {label: re.sub(r"[0-9*'+-]", "", label) for label in labels}
    organic = {
        label: word[0]
        for label, word in letters.items()
        if 1 < len(word) <= 4 and word[0].upper() in _ORGANIC and word.upper() not in _IONS
    }
    has_names = any(letters[label].capitalize() not in MASSES for label in organic)
    elements = {}
    for label, word in letters.items():
        is_symbol = word.capitalize() in MASSES
        if label in organic and (not is_symbol or (has_names and not word.istitle())):
            elements[label] = organic[label]
        elif is_symbol or word.upper() in _IONS:
            elements[label] = word if is_symbol else _IONS[word.upper()]
    return elements


def masses_of(labels: Iterable[str]) -> dict[str, float]:
    """For the labels whose element can be told."""
    return {label: MASSES[symbol.capitalize()] for label, symbol in elements_of(labels).items()}
