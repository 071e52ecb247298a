"""cdn slot by slot: customers keep their servers, until one finds no room under the levels."""
