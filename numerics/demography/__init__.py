"""The numbers of life tables and projection matrices: growth factors, transients, colonies."""
