"""PMDx, the randomised rounding of Dolati, Ghaderi and Khonsari: their Algorithms 1 to 3."""
