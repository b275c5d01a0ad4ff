"""Concave functions of column totals."""
