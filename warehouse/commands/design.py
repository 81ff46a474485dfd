"""`opilio design`."""

from pathlib import Path
from typing import Annotated

import typer

from warehouse.commands.next_step import print_next
from warehouse.errors import OpilioError
from warehouse.settings.sections.region import RegionSettings
from warehouse.settings.sections.run import RunSettings
from warehouse.store.files import write_whole
from warehouse.store.workspace import Workspace


def design(
    context: typer.Context,
    polygon: Annotated[str, typer.Argument(help="Name of a loaded polygon.")],
    files: Annotated[list[Path], typer.Argument(help="Files to write, ending .csv or .geojson.")],
    stations: Annotated[int, typer.Option(min=1, max=100_000, help="Number of stations.")],
    alternates: Annotated[int, typer.Option(min=0, max=20, help="Spare positions for each.")] = 2,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Use a new one each year. By default, run.seed.")
    ] = None,
    polygon_set: Annotated[str, typer.Option("--set", help="The polygon's set.")] = "kriging",
    every_cell: Annotated[
        bool,
        typer.Option(
            "--every-cell", help="Size the squares so that each one on the margin has a station."
        ),
    ] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the files.")] = False,
) -> None:
    """Draw survey stations at random, one to a cell of a square grid."""
    from warehouse.methods.design.stations import Design, Request, draw_design

    writers = {".csv": Design.csv, ".geojson": Design.geojson}
    for file in files:
        if file.suffix.lower() not in writers:
            raise OpilioError(f"{file}: the name must end in .csv or .geojson.")
        if not file.parent.is_dir():
            raise OpilioError(f"There is no folder {file.parent}. Make it, or name another.")
        if file.exists() and not overwrite:
            raise OpilioError(f"{file} exists. Name another file, or pass --overwrite.")
    workspace = Workspace.open(context.obj)
    settings = workspace.settings()
    seed = settings.section(RunSettings).seed if seed is None else seed
    request = Request(polygon_set, polygon, stations, alternates, seed, every_cell)
    with workspace.read() as connection:
        drawn = draw_design(connection, settings.section(RegionSettings), request)
    for file in files:
        write_whole(file, writers[file.suffix.lower()](drawn))
    n_full = int((drawn.cells["cell_share"] == 1).sum())
    print(
        f"{stations:,} stations in squares of {drawn.side_km:.2f} km ({n_full:,} full, "
        f"{stations - n_full:,} partial), from seed {seed}: {', '.join(map(str, files))}"
    )
    print_next(context, "once they are fished, `opilio load tows FILE`.")
