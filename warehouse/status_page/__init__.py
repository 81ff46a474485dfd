"""The confidential page for staff: what came in, what looks wrong, and where the quotas stand."""
