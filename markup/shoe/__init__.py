"""SHOE 1.0 in its HTML and XML syntaxes (dissertation 4.2 and appendix A)."""
