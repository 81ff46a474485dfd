"""`python -m warehouse` is the `opilio` command, for child processes that have no PATH."""

from warehouse.cli import main

main()
