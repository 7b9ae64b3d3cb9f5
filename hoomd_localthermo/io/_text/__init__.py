"""The text formats that are read directly: LAMMPS's dumps and data files, XYZ, and GRO movies.

A format's module reads the `Head` of a frame, which names the columns as a dump would. From there
on all are alike: `Columns` parses the rows, and `Atoms` gives them their meaning.
"""
