"""Any linear equation of second order on the line, by spectral elements and Radau steps."""
