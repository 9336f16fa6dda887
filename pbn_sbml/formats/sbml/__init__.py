"""SBML-qual.

libsbml reads the model and checks what we write. The edits themselves are made in the author's XML tree,
because libsbml loses transitions at a malformed formula and rewrites the formulas and comments that it saves.
"""
