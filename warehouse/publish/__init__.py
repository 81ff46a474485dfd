"""What leaves the workspace: snapshots for BI tools, and a copy in PostgreSQL."""
