"""One module per command: arguments in, words out. The work itself is done elsewhere."""
