"""Unattended passes: load the inbox, run what is stale, report and publish."""
