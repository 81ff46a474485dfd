"""The workspace and all that orchestrates it: loads, jobs and the command line."""
