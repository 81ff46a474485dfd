"""The columns that tie a crab to its tow."""

from loaders.spec import Column

DATE = Column(
    "date",
    "date",
    "Day of the tow.",
    ("tow date", "set date", "date trait", "date du trait"),
    required=True,
    nullable=False,
    from_parts=True,
)
TOW_NUMBER = Column(
    "tow_number",
    "integer",
    "Number of the tow within its day. With the date, it identifies the tow.",
    ("set number", "numéro trait", "numéro de trait", "no trait", "tow no", "tow", "set", "trait"),
    required=True,
    nullable=False,
    minimum=0,
)
TOW_ID = Column(
    "tow_id",
    "text",
    "Label of the tow's station, such as GP354F, where the file gives one.",
    ("set id", "id trait", "identifiant trait", "station"),
)
ZONE = Column("zone", "text", "Fishing zone as recorded.")
COMMENT = Column(
    "comment", "text", "Remarks as recorded.", ("comments", "commentaire", "commentaires")
)
