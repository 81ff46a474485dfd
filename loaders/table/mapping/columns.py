"""`--column`: the file's own columns, and beside them those that the user spells out."""

from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from loaders.errors import LoadError
from loaders.spec import Column, FileKind, ReadOptions
from loaders.table.header_words import angle_part, bare_angle_part
from loaders.table.headers import match_header
from loaders.table.mapping.evaluation import Output, Result, constant, evaluate
from loaders.table.mapping.source import MappedSource
from loaders.table.mapping.statement import MAIN_TABLE, parse_expression, quote_dotted
from loaders.table.mapping.typed import sql_names
from loaders.table.source import Source
from loaders.words import fold


def with_columns(file: Source, kind: FileKind, options: ReadOptions) -> Source:
    names = sql_names(file.header)
    places = {name.lower(): place for place, name in enumerate(names)}
    origins = {n: f'{file.name}: --column "{n} = {text}"' for n, text in options.columns.items()}
    trees = {n: _parsed(text, places, origins[n]) for n, text in options.columns.items()}
    given: dict[str, Output] = {}
    for name, tree in trees.items():
        _refuse_repeated(tree, file.header, origins[name])
        if isinstance(tree, exp.Column) and not tree.table and tree.name.lower() in places:
            given[name] = places[tree.name.lower()]
        elif not tree.find(exp.Column, exp.Window):
            given[name] = constant(tree, origins[name])
    result = Result([], None)
    if computed := {name: tree for name, tree in trees.items() if name not in given}:
        result = _computed(file, computed, options, origins)
    others = [
        (header, place)
        for place, header in enumerate(file.header)
        if _is_passed_on(header, names[place], kind, trees)
    ]
    own = [*given.items(), *result.outputs]

    def check_read(positions: Sequence[int]) -> None:
        for place, (name, _) in enumerate(own):
            if place not in positions:
                raise LoadError(
                    f"{origins[name]} sets {name}, which is not a column of {kind.name}. Its "
                    f"columns are {', '.join(column.name for column in kind.columns)}."
                )

    mapped = MappedSource(file, kind, replace(result, outputs=[*own, *others]), check_read)
    used = {c.name.lower() for tree in trees.values() for c in tree.find_all(exp.Column)}
    mapped.mapped_from = frozenset(
        at for at, (_, place) in enumerate(others, len(own)) if names[place].lower() in used
    )
    return mapped


def _parsed(text: str, places: dict[str, int], origin: str) -> exp.Expr:
    """A header by itself needs no quotes, unless it is a number."""
    header = " ".join(text.split())
    if header.lower() in places and not header.replace(".", "").isdigit():
        return exp.column(header, quoted=True)
    tree = parse_expression(text, origin)
    quote_dotted(tree, places)
    return tree


def _refuse_repeated(tree: exp.Expr, header: Sequence[str], origin: str) -> None:
    cells = [" ".join(cell.lower().split()) for cell in header]
    for column in tree.find_all(exp.Column):
        if cells.count(column.name.lower()) > 1:
            raise LoadError(
                f'{origin} names "{column.name}", which heads more than one column. Rename one.'
            )


def _computed(
    file: Source, trees: dict[str, exp.Expr], options: ReadOptions, origins: dict[str, str]
) -> Result:
    def run(names: list[str], origin: str) -> Result:
        # Under other names, lest one expression take another's name for a header.
        selected = [exp.alias_(trees[name], f"opilio_{i}") for i, name in enumerate(names)]
        result = evaluate(
            exp.select(*selected).from_(MAIN_TABLE), {MAIN_TABLE: file}, options, origin
        )
        return replace(
            result, outputs=[(n, o) for n, (_, o) in zip(names, result.outputs, strict=True)]
        )

    try:
        result = run(list(trees), origins[next(iter(trees))])
    except LoadError:
        for name in trees if len(trees) > 1 else ():  # To name the one at fault.
            run([name], origins[name])
        raise
    if result.lines is None or len(result.lines) != result.rows_given:
        raise LoadError(f"{file.name}: --column does not give one value for each row. Use --query.")
    return result


def _is_passed_on(header: str, sql_name: str, kind: FileKind, trees: dict[str, exp.Expr]) -> bool:
    """False for a header that a mapped column takes the place of.

    With `depth_m = depth`, the header `depth` must not also be read as fathoms.
    """
    read_as = _columns_of(header, kind)
    targets = [column for name in trees for column in _columns_of(name, kind)]
    if fold(header) in map(fold, trees) or (read_as and set(read_as) <= set(targets)):
        return False
    for name, tree in trees.items():
        if sql_name.lower() in (column.name.lower() for column in tree.find_all(exp.Column)):
            is_renamed = isinstance(tree, exp.Column)
            if read_as and all(_gives_way(c, header, name, is_renamed) for c in read_as):
                return False
            # Minutes that the expression has added must not be added again.
            is_part = bare_angle_part(header) or any(angle_part(c, header) for c in kind.columns)
            if is_part and not read_as:
                return False
    return True


def _gives_way(column: Column, header: str, target: str, is_renamed: bool) -> bool:
    is_certain = column.required or not column.nullable or fold(header) == fold(column.name)
    is_certain |= column.type == "time"  # A moment gives both a date and a time of day.
    is_same_quantity = column.name.split("_")[0] == target.split("_")[0]
    return not is_certain and (is_renamed or is_same_quantity)


def _columns_of(header: str, kind: FileKind) -> list[Column]:
    found = match_header(kind, [header]).positions
    return [column for column in kind.columns if column.name in found]
