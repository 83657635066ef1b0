"""`energyagg import-pypsa`"""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from . import options


def import_pypsa(
    network: Annotated[
        Path, typer.Argument(metavar="NETWORK", help="A .nc file or a folder of CSV files that PyPSA wrote.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write the case to.")],
    lines_as_links: Annotated[
        bool,
        typer.Option(
            "--lines-as-links", help="Take lines and transformers as transport links, with no voltage law."
        ),
    ] = False,
    cyclic_storage: Annotated[
        bool, typer.Option("--cyclic-storage", help="Take storage that starts empty as cyclic.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the case and its series in DIR.")] = False,
    as_json: options.Json = False,
) -> None:
    """Turn a PyPSA network into a case. What cannot be modelled is refused by name."""
    from energyagg.from_pypsa.convert import import_network

    imported = import_network(network, out, lines_as_links, cyclic_storage, force)
    if as_json:
        summary = {"case": str(imported.case), "cost_offset": imported.cost_offset, "notes": imported.notes}
        print(json.dumps(summary, indent=2))
        return
    for note in imported.notes:
        print(f"note: {note}")
    print(f"Wrote {imported.case}. Next:")
    print("  " + shlex.join(["energyagg", "solve", str(imported.case), "--out", str(out / "run")]))
