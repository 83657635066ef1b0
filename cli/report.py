"""`energyagg report`"""

from pathlib import Path
from typing import Annotated

import typer

from .startup import import_xarray_alone


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="A folder that `solve` or `pareto` wrote, or runs to compare."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="The page to write. Default: report.html in the run, or comparison.html in the first run.",
        ),
    ] = None,
) -> None:
    """Write one HTML page that presents a run, or compares several, and opens offline."""
    import_xarray_alone()
    from energyagg.report.write import data_folder, write_report

    page = write_report(folders, out)
    print(f"Wrote {page}, and the data of its figures to {data_folder(page)}.")
