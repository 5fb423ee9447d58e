"""Decks: their schema, their cases, one module for each analysis, and running them."""
