"""PMD, the exact mixed-integer program: Program 1 of Dolati, Ghaderi and Khonsari."""
