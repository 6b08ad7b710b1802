"""Low-rank path integrals."""
