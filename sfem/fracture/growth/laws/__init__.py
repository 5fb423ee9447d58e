"""Growth laws: one module each, behind `law.Law`. All but that one load Numba."""
