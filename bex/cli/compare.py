"""`bex compare`: one scenario under several rulebooks."""

from typing import Annotated

import typer

from bex.cli import simulating
from bex.cli.output import JsonFlag, print_json
from bex.cli.progress import steps_shown
from bex.files.export import ExportFormat
from bex.files.rulebooks import PRESETS, read_rulebook
from bex.simulation import compare as comparing
from bex.simulation.report import comparison_report
from bex.simulation.summary import summary_rows

app = typer.Typer()


@app.command()
def compare(
    scenario: simulating.ScenarioName,
    rulebooks: Annotated[
        list[str] | None,
        typer.Option(
            "--rulebook",
            metavar="NAME_OR_FILE",
            help="Repeats. By default the four presets; in a sweep, the scenario's rulebook.",
        ),
    ] = None,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="KEY=A,B,...", help="One setting: spreads.normal_bp=25,50,100."),
    ] = None,
    seeds: Annotated[
        int, typer.Option(min=1, max=comparing.MAX_RUNS, help="How many, counting up from --seed.")
    ] = 1,
    seed: simulating.Seed = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes; by default one for each core.")
    ] = None,
    from_live: simulating.FromLive = False,
    report: simulating.ReportFile = None,
    csv: simulating.CsvFolder = None,
    form: simulating.TableFormat = ExportFormat.CSV,
    as_json: JsonFlag = False,
) -> None:
    """Run rulebooks side by side, on the same market and the same client orders."""
    simulating.require_writable([report], csv)
    chosen = [read_rulebook(name) for name in rulebooks or (() if sweep else PRESETS)]
    loaded = simulating.loaded(scenario, chosen[0] if chosen else None, from_live)
    variants = comparing.variants_of(chosen or [loaded.rules], sweep)
    first = loaded.spec.seed if seed is None else seed
    with steps_shown("runs", len(variants) * seeds) as on_run:
        comparison = comparing.compare(
            loaded, variants, range(first, first + seeds), jobs or comparing.cores(), on_run
        )
    simulating.warn(comparison.warnings)
    if csv:
        tables = {"ranges": comparison.ranges_table(), "runs": comparison.runs_table()}
        simulating.write_tables(csv, form, tables)
    if report:
        simulating.write_report(report, comparison_report(comparison))
    if as_json:
        print_json(comparison.document())
        return
    title = f"{loaded.name}, {loaded.spec.start} to {loaded.spec.end}"
    if seeds > 1:
        title += f": median (lowest to highest) of {seeds} seeds"
    rows = summary_rows(comparison.ranges, with_ledger=False)
    simulating.print_summary(title, [variant.label for variant in variants], rows)
