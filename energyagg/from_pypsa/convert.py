"""Read a network from its file, and write the case that stands for it."""

import logging
import os
import tempfile
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from energyagg.case.load import load_case
from energyagg.errors import InputError
from energyagg.from_pypsa.findings import Findings
from energyagg.from_pypsa.translate import SERIES_FILE, translate

CASE_FILE = "case.yaml"
LINE_LENGTH = 110


@dataclass(frozen=True)
class Imported:
    case: Path
    cost_offset: float
    """The case's optimum less PyPSA's objective."""
    notes: list[str]


def import_network(
    path: Path, folder: Path, lines_as_links: bool = False, cyclic_storage: bool = False, force: bool = False
) -> Imported:
    for target in (folder / CASE_FILE, folder / SERIES_FILE):
        if os.path.lexists(target) and not force:
            raise InputError(f"{target} exists. Replace it with --force, or choose another --out.")
    findings = Findings()
    with _quiet_pypsa():
        network = _read_network(path)
        data, draft = translate(network, findings, lines_as_links, cyclic_storage)
    if refusals := findings.refusals:
        raise InputError("\n  ".join([f"{path} cannot become a case, and nothing was written:", *refusals]))
    notes = findings.notes
    if offset := draft.cost_offset:
        notes.append(
            f"Each cost of the case is PyPSA's objective {'plus' if offset > 0 else 'less'} "
            f"{abs(offset):,.10g}: the minimum of an extendable capacity, not its nominal value, is what "
            "exists and costs nothing."
        )
    series = pd.DataFrame({"time": draft.steps.times, **draft.columns})
    _write(path, folder, _comment(["Imported from a PyPSA network.", *notes]) + _as_yaml(data), series)
    return Imported(folder / CASE_FILE, offset, notes)


@contextmanager
def _quiet_pypsa() -> Iterator[None]:
    """PyPSA logs faults that we report ourselves, and warns of changes to come in its own interface."""
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            yield
    finally:
        logger.setLevel(level)


def _read_network(path: Path) -> Any:
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no such file. Write one with PyPSA's `export_to_netcdf`.")
    try:
        import pypsa
    except ImportError:
        raise InputError(
            "Reading a network takes PyPSA. Install it: pip install 'energyagg[pypsa]'"
        ) from None
    try:
        # PyPSA would otherwise ask the internet whether it has a newer version.
        with pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network(path.absolute())
    except Exception as error:  # PyPSA passes on whatever its readers raise.
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise InputError(f"{path}: PyPSA cannot read this as a network: {cause}") from None
    if network.c.buses.static.empty:
        raise InputError(f"{path} has no buses. Name a network that PyPSA's `export_to_netcdf` wrote.")
    for is_used, what, remedy in (
        (network.has_investment_periods, "investment periods", "Export the snapshots of one period."),
        (network.has_scenarios, "scenarios", "Import one, from `get_scenario`, and add the others' series."),
    ):
        if is_used:
            raise InputError(f"{path}: a network with {what} is not imported. {remedy}")
    if network.c.transformers.static["type"].any():
        network.calculate_dependent_values()  # A standard type sets s_nom.
    return network


def _comment(notes: list[str]) -> str:
    lines = [line for note in notes for line in textwrap.wrap(note, LINE_LENGTH - 4, subsequent_indent="  ")]
    return "".join(f"# {line}\n" for line in lines)


def _as_yaml(data: dict[str, Any]) -> str:
    return yaml.safe_dump(
        data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=LINE_LENGTH
    )


def _write(source: Path, folder: Path, text: str, series: pd.DataFrame) -> None:
    """The folder is touched only once the case has been read back."""
    with tempfile.TemporaryDirectory() as temporary:
        staging = Path(temporary)
        (staging / CASE_FILE).write_text(text, encoding="utf-8")
        series.to_parquet(staging / SERIES_FILE, index=False)
        try:
            load_case(staging / CASE_FILE)
        except InputError as error:
            cause = str(error).replace(f"{staging}{os.sep}", "")
            raise InputError(f"{source} gives no valid case, and nothing was written:\n{cause}") from None
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for name in (SERIES_FILE, CASE_FILE):
                (folder / name).write_bytes((staging / name).read_bytes())
        except OSError as error:
            raise InputError(f"{folder}: cannot write the case here: {error.strerror}.") from None
