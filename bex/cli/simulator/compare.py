"""`bex compare`: one scenario under several rulebooks."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json
from bex.cli.progress import steps_shown
from bex.cli.simulator import simulating
from bex.conventions.errors import InputError, Message
from bex.files.export import ExportFormat
from bex.files.rulebooks import PRESETS, read_rulebook
from bex.simulation.studies import compare as comparing
from bex.simulation.studies.breaking_point import USUAL_MISSED_PCT, reverse_stress
from bex.simulation.studies.variants import variants_of
from bex.simulation.studies.workers import MAX_RUNS, cores
from bex.web.i18n import language
from bex.web.simulation_reports.reports import comparison_report, reverse_stress_report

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
        typer.Option(metavar="KEY=A,B,...", help="A rulebook's key: spreads.normal_bp=25,50,100."),
    ] = None,
    seeds: Annotated[
        int, typer.Option(min=1, max=MAX_RUNS, help="How many, from --seed up; several give tails.")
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
    breaking_point: Annotated[
        bool,
        typer.Option("--breaking-point", help="Find the largest run that each rulebook bears."),
    ] = False,
    missed_pct: Annotated[
        float | None,
        typer.Option(
            help="The share of sales that may miss the three-day promise before a rulebook "
            f"counts as broken; {USUAL_MISSED_PCT} by default."
        ),
    ] = None,
    brief: Annotated[bool, typer.Option("--brief", help="Print only the main figures.")] = False,
    language_code: simulating.ReportLanguage = simulating.LanguageCode.ENGLISH,
) -> None:
    """Run rulebooks side by side, on the same market and the same client orders."""
    if missed_pct is not None and not (breaking_point and 0 <= missed_pct < 100):
        raise InputError(Message("--missed-pct goes with --breaking-point, from 0 to below 100"))
    simulating.require_writable([report], csv)
    chosen = [read_rulebook(name) for name in rulebooks or (() if sweep else PRESETS)]
    loaded = simulating.loaded(scenario, chosen[0] if chosen else None, from_live)
    variants = variants_of(chosen or [loaded.rules], sweep)
    first = loaded.spec.seed if seed is None else seed
    numbers, jobs, spoken = (
        range(first, first + seeds),
        jobs or cores(),
        language(language_code.value),
    )
    with steps_shown("searches" if breaking_point else "runs", len(variants) * seeds) as on_step:
        if breaking_point:
            share_pct = USUAL_MISSED_PCT if missed_pct is None else Decimal(f"{missed_pct:g}")
            stress = reverse_stress(loaded, variants, numbers, share_pct, jobs, on_step)
            tables, document = {"breaking_points": stress.table()}, stress.document()
            summary = reverse_stress_report(spoken, stress)
        else:
            comparison = comparing.compare(loaded, variants, numbers, jobs, on_step)
            tables, document = comparison.tables(), comparison.document()
            summary = comparison_report(spoken, comparison)
    simulating.warn(summary.warnings)
    if csv:
        simulating.write_tables(csv, form, tables)
    if report:
        simulating.write_report(report, summary)
    if as_json:
        print_json(document)
    else:
        if brief and summary.headlines:
            summary = replace(summary, blocks=[summary.headlines])
        simulating.print_summary(summary)
