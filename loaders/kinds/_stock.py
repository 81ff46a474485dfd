"""For files whose rows belong to a stock, which a column or --stock names."""

from collections.abc import Sequence

from loaders.errors import LoadError
from loaders.quoting import quote_text
from loaders.spec import Column, FileKind, ReadOptions

DEFAULT_STOCK = "default"
STOCK = Column(
    "stock", "text", f"From the file, else from --stock, else '{DEFAULT_STOCK}'.", ("stock name",)
)


def stock_sql(options: ReadOptions) -> str:
    """A staged row's stock."""
    stock = (DEFAULT_STOCK if options.stock is None else options.stock).strip()
    if not stock:
        raise LoadError("--stock is empty. Give the stock's name, or leave it out.")
    return f"coalesce(stock, {quote_text(stock)})"


def requiring_stock(kind: FileKind, header: Sequence[str], options: ReadOptions) -> FileKind:
    """Beside rows that name their stock, one that does not is a mistake, not another stock."""
    from loaders.table.headers import match_header

    if options.stock is not None or STOCK.name not in match_header(kind, header).positions:
        return kind
    return kind.with_column(STOCK.name, nullable=False)
