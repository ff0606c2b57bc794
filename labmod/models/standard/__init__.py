"""A general equilibrium model for any social accounting matrix, with IFPRI's standard structure."""
