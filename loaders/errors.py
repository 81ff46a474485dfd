"""The error that every loader raises for a file it cannot use."""


class LoadError(Exception):
    """A whole file is refused. The message gives the file, the line, the cause and the remedy."""
