"""The rule's part of the report, of its first page and of the Word advice."""
