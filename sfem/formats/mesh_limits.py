"""How large a mesh file may be."""

MAX_BYTES = 600_000_000  # with its includes
MAX_INCLUDES = 2000
MAX_INCLUDE_DEPTH = 20
MAX_SET_MEMBERS = 50_000_000  # in all the node sets of a deck, and in all its element sets
MAX_INSTANCES = 1000
MAX_STEPS = 200
