"""Lets every way of learning train a network of the user's."""
