"""Elliptical cracks in plates, and crack fronts in any mesh: K, assessment and growth."""
