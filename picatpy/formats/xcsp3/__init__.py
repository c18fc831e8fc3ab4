"""XCSP3-core, the format of the XCSP3 competition."""
