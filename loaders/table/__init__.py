"""The one table reader.

A source (`delimited`, `workbook`, `fixed_width`) supplies blocks of text with their line numbers.
`headers` finds the kind's columns, `conventions` settles what is ambiguous, `convert` turns text
into values, and `staging` fills the two staged tables.
"""
