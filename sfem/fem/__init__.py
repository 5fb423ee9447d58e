"""Linear elasticity on quadratic elements. Nothing here knows about cracks or decks."""
