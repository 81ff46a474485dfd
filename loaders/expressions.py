"""Checks the SQL that users write in settings and in `--where`."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from loaders.errors import LoadError

if TYPE_CHECKING:
    from sqlglot import exp

LONGEST_EXPRESSION = 10_000

# Both lists hold names of sqlglot's node classes. Whatever is not listed is refused, so that a
# function added by a later DuckDB or an extension cannot become reachable.
_SYNTAX = """
    Add And Between Boolean Case Cast Column DPipe DataType DataTypeParam Div EQ Escape GT GTE ILike
    Identifier If In IntDiv Interval Is LT LTE Like Literal Mod Mul NEQ Neg Not Null NullSafeEQ
    NullSafeNEQ Or Paren SimilarTo Sub TryCast Var
"""
_FUNCTIONS = """
    Abs Ceil Coalesce Concat Contains DateDiff DateFromParts DateTrunc Day DayOfMonth DayOfWeek
    DayOfWeekIso DayOfYear EndsWith Exp Extract Floor Greatest IsNan Least Left Length Ln Log Lower
    Month Nullif Pow Quarter RegexpExtract RegexpFullMatch RegexpLike RegexpReplace Replace Right
    Round Sign SplitPart Sqrt StartsWith StrPosition Substring TimeToStr TimestampTrunc Trim Trunc
    Upper Week WeekOfYear Year
"""
_ALLOWED_NODES = frozenset((_SYNTAX + _FUNCTIONS).split())
# Pure functions of DuckDB for which sqlglot has no class.
_OTHER_FUNCTIONS = frozenset({"date_part", "prefix", "strip_accents", "suffix"})


def check_expression(text: str, columns: Collection[str], origin: str) -> str:
    """One scalar expression over `columns`, rewritten so that it can stand inside parentheses.

    `origin` tells the user where the text came from, such as "--where".
    """
    import sqlglot
    from sqlglot import exp

    def refuse(cause: str) -> LoadError:
        shown = " ".join(text.split())
        return LoadError(
            f'{origin}: "{shown[:200]}" {cause}. Write one SQL expression over these columns: '
            f"{', '.join(columns)}."
        )

    if len(text) > LONGEST_EXPRESSION:
        raise refuse(f"is longer than {LONGEST_EXPRESSION:,} characters")
    try:
        statements = [tree for tree in sqlglot.parse(text, dialect="duckdb") if tree is not None]
        if len(statements) != 1:
            raise refuse("holds several statements" if statements else "is empty")
        tree = statements[0]
        known = {name.lower() for name in columns}
        for node in tree.walk():
            if cause := _fault(node, known):
                raise refuse(cause)
        for column in tree.find_all(exp.Column):
            column.this.set("quoted", True)
        return tree.sql(dialect="duckdb", comments=False)
    except (sqlglot.errors.SqlglotError, RecursionError) as error:
        raise refuse("is not valid SQL") from error


def _fault(node: "exp.Expr", known: Collection[str]) -> str | None:
    from sqlglot import exp

    if isinstance(node, exp.Column):
        if node.table or node.name.lower() not in known:
            return f"names the unknown column {node.sql('duckdb')} (text takes 'single quotes')"
    elif isinstance(node, exp.Query) or (isinstance(node, exp.In) and node.args.get("field")):
        return "holds a query or a table"
    elif isinstance(node, exp.AggFunc | exp.Window):
        return "holds an aggregate or a window"
    elif isinstance(node, exp.Anonymous):
        if node.name.lower() not in _OTHER_FUNCTIONS:
            return f"calls {node.name}, which is not an allowed function"
    elif isinstance(node, exp.Var) and not node.name.isalpha():
        return f"holds {node.name}, which is not a unit of time"
    elif type(node).__name__ not in _ALLOWED_NODES:
        return f"holds {node.sql('duckdb')[:60]}, which is not allowed"
    return None
