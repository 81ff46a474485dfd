"""Who is behind a vessel. The rules of confidentiality count these as they count vessels."""

from loaders.spec import Column

OWNERS = (
    Column(
        "licence",
        "text",
        "The fishing licence.",
        ("license", "licence number", "license number", "licence no", "permis", "no permis"),
    ),
    Column(
        "holder",
        "text",
        "Who holds the licence.",
        ("licence holder", "license holder", "titulaire", "titulaire du permis"),
    ),
)
