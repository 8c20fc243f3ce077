"""The front end for MATLAB, Octave and Scilab."""
