"""The built-in formats of traffic. A file in none of them is read as CSV."""
