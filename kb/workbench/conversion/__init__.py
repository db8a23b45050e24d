"""Conversion between SHOE and OWL with SWRL, with an account of what one can say and the other cannot."""
