"""The one table reader.

A source (`delimited`, `workbook`, `fixed_width`) supplies blocks of text with their line numbers.
`header_rows` finds the header and `headers` the kind's columns in it; `unread` looks through the
others. `sections` splits a document that holds several tables. `one_pass` has `convert` turn text
into values, by the `conventions` of the whole file. `repeats`, `one_row` and `doubts` then examine
the rows, and `staging` puts these steps in order.
"""
