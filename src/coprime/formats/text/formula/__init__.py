"""The front end for formulas: plain matrices, LaTeX, Maple, Mathematica and Maxima."""
