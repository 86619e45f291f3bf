"""The fast SCIAMACHY algorithms: WFM-DOAS, FSI and IMLM."""
