"""Files: tables as laboratories save them, meshes, and CalculiX decks."""
