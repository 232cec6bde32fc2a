import re
import warnings
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from tradespace._api.common import Location, Overrides, as_frame, read_mission
from tradespace_schemas.errors import TradespaceError, TradespaceWarning

if TYPE_CHECKING:
    import pandas as pd

    from tradespace_generator.designs.design import Design


def transfer(
    origin: str,
    target: str,
    depart: object,
    arrive: object,
    *,
    overrides: Overrides = None,
    plot: Location | None = None,
    oem: Location | None = None,
    force: bool = False,
) -> "pd.Series[Any]":
    """One design in full: its columns, both hyperbolas, the B-plane and the sensitivities.

    `arrive` is a date, or a flight time such as "210d". `plot` and `oem` name files to write.
    """
    found = transfer_report(origin, target, depart, arrive, overrides, plot, oem, force)[1]
    return as_frame([found]).iloc[0]


def transfer_report(
    origin: str,
    target: str,
    depart: object,
    arrive: object,
    overrides: Overrides,
    plot: Location | None,
    oem: Location | None,
    force: bool,
) -> tuple["Design", dict[str, Any]]:
    from tradespace_schemas.mission import inputs_of

    if isinstance(arrive, timedelta):
        arrive = f"{arrive / timedelta(days=1):.11f}d"
    # A longer bare number could be a Julian or a spreadsheet's date.
    days = re.fullmatch(
        r"\+?([0-9.]+(?= ?d)|\d{1,4}(?:\.\d*)?)(?: ?d(?:ays?)?)?", str(arrive).strip().lower()
    )
    route = {
        "departure": {"body": origin, "date": depart},
        "arrival": {"body": target, **({"tof_days": days[1]} if days else {"date": arrive})},
    }
    mission = read_mission(route, overrides)
    if varied := [name for name, given in inputs_of(mission).items() if not given.is_constant]:
        raise TradespaceError(
            f"A transfer is one design, but {varied[0]} is given several values. Give it one, or "
            "use `tradespace generate`."
        )

    from tradespace_generator.answers.report import report
    from tradespace_generator.designs.design import design_of
    from tradespace_generator.models.mass import warn_of_launch_limit

    design = design_of(mission, {})
    if design.values["status"] == "no_solution" and design.values.get("revolutions"):
        message = "The leg is too short for that many revolutions."
        warnings.warn(message, TradespaceWarning, stacklevel=2)
    _export(design, plot, oem, force)
    warn_of_launch_limit([design.values], mission.vehicle)
    return design, report(design)


def _export(design: "Design", plot: Location | None, oem: Location | None, force: bool) -> None:
    from tradespace_generator.designs.oem import oem_text
    from tradespace_schemas.files.destinations import check_output, write_text

    if oem is not None:
        check_output(oem, force=force)
    if plot is not None:
        from tradespace_explorer.figures import design_sheet, files

        files.check_plot(plot, force=force)
        files.save_figures([design_sheet(design)], plot, design.mission.name, force=force)
    if oem is not None:
        write_text(oem_text(design), oem, force=force)
