"""The extended state vector of BESD/C, after today's operational retrievals."""
