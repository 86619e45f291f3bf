"""How many of a list of point sources a constellation can quantify."""
