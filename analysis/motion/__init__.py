"""How fields move: dense motion, advection, and the tracks of separate areas."""
