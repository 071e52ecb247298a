"""Telling a format from the start of a file, before its encoding is known."""


def ascii_part(latin1: str) -> str:
    """Undo UTF-16, UTF-32 and byte-order marks in text read as Latin-1, as far as ASCII goes."""
    return latin1.replace("\0", "").lstrip("\xef\xbb\xbf\xfe\xff")
