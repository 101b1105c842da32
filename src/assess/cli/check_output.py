"""What `assess check` prints."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from assess.cli.terminal import say, show_table
from assess.commands.fit.one_stock import population_of
from assess.commands.table import Assessment, describe_data, is_for_advise_alone, kind_of
from assess.config.document import Document, load_document
from assess.config.prior_keys import STATUS_PRIORS
from assess.errors import InputError
from assess.inputs.reader import FileRecord, Reader

if TYPE_CHECKING:
    from assess.model.population import Population


def check_config(config: Path, overrides: Sequence[str]) -> None:
    document, reader = load_document(config, overrides), Reader()
    if (kind := kind_of(document)) == "fit":
        _check_assessment(document, reader)
    else:
        say(describe_data(kind, document, reader))
        _show_files(reader.take_records())
    say("The config is valid.")


def _check_assessment(document: Document, reader: Reader) -> None:
    assessment = document.validate(Assessment)
    if assessment.each:
        return _check_stocks(document, assessment, reader)
    if not is_for_advise_alone(document):
        _show_population(population := population_of(document, assessment, reader))
    if "mse" in document.values:
        from assess.commands.mse.plan import Plan

        with document.locating():
            plan = Plan(document, assessment, population, reader)
        say(f"`assess mse` tries {', '.join(plan.rules)} under {', '.join(plan.truths)}, from {plan.cycle.managed[0]}.")
    if "advise" in document.values:
        from assess.commands.advise import work

        say(work.describe_data(document, assessment, reader))
        _show_files(reader.take_records())
    if assessment.variants:
        from assess.commands.compare.variants import stated_variants

        say(f"Variants: {', '.join(stated_variants(document, assessment, reader))}.")


def _check_stocks(document: Document, assessment: Assessment, reader: Reader) -> None:
    from assess.commands.batch.stocks import expand

    stocks, problems, warnings = list(expand(document, assessment, reader)), [], []
    for stock in stocks:
        if isinstance(loaded := stock.load(reader), InputError):
            problems.append((stock.name, loaded.cause, str(loaded)))
        else:
            warnings += [
                (stock.name, text, f"{own.path}: {text}.") for own in loaded.stock.files for text in own.warnings
            ]
    say(f"{len(stocks)} stocks, named by the column {assessment.each}.")
    for text in _grouped(warnings):
        say(f"Warning: {text}")
    if problems:
        raise InputError(f"{len(problems)} of them cannot be fitted", "\n".join(_grouped(problems)), str(document.path))


def _grouped(messages: list[tuple[str, str, str]]) -> list[str]:
    """One example of each kind, from each stock's name, cause and whole message. Kinds ignore the numbers."""
    kinds = defaultdict(list)
    for name, cause, text in messages:
        kinds[re.sub(r"-?[0-9][-0-9., e]*", "", cause.replace(name, "") if len(name) > 2 else cause)].append(
            (name, text)
        )
    lines = []
    for (first, text), *others in kinds.values():
        names = ", ".join(name for name, _ in others[:10]) + (f" and {len(others) - 10} more" if others[10:] else "")
        lines.append(f"{first}: {text}" + f"\n  Likewise for {names}." * bool(others))
    return lines


def _show_files(records: Iterable[FileRecord]) -> None:
    for record in records:
        say(f"{record.path}: {record.description}")
        for text in record.warnings:
            say(f"Warning: {record.path.name}{',' if text.startswith('line') else ':'} {text}.")


def _show_population(population: "Population") -> None:
    from assess.model.building.notes import STATE_THE_START, cropped_start
    from assess.model.calendar import year_ranges
    from assess.model.priors.distributions import quantile

    spec, stock = population.spec, population.stock
    form = " in continuous time" * population.form.timed + f" with {stock.seasons} seasons" * (stock.seasons > 1)
    say(f"{spec.name}: {population.production} model{form}, {stock.first_year} to {stock.last_year}")
    if spec.defaults != "original":
        say(f"What the config leaves out follows `defaults: {spec.defaults}`.")
    _show_files(stock.files)
    say()
    rows = []
    for name, years, values in ((own.name, own.years, own.values) for own in population.series if own.name):
        gaps = year_ranges(year for year in range(years[0], years[-1]) if year not in years)
        figures = [f"{value:.10g}" for value in (values[0], values[-1], min(values), max(values))]
        rows.append([name, f"{years[0]}-{years[-1]}", len(years), gaps, *figures])
    show_table(["series", "years", "n", "gaps", "first", "last", "least", "greatest"], rows)
    _show_errors(population)
    rows = [
        [
            p.name,
            p.prior.text(4),
            "fixed" if p.prior.fixed else p.prior.source or ("default" if p.is_default else "config"),
        ]
        + [quantile(p.prior, share) for share in (0.025, 0.5, 0.975)]
        for p in population.parameters.values()
        if not (p.is_shock or (population.is_trend and p.kind in ("K", "P0")))
    ]
    on_status = {f"{STATUS_PRIORS[key]}[{year}]": prior for key, year, prior in spec.priors.on_status()}
    for name, prior in (on_status | spec.priors.on_mean_status()).items():
        rows.append(
            [
                name,
                prior.text(4),
                prior.source or "config",
                *(quantile(prior, share) for share in (0.025, 0.5, 0.975)),
            ]
        )
    show_table(["parameter", "prior", "from", "q2.5", "median", "q97.5"], rows)
    if spec.defaults == "empirical":
        _show_reasons(population)
    for name, bound in spec.priors.soft_bounds:
        if bound:
            say(f"{name} has a soft bound at {' and '.join(map(str, bound)) if isinstance(bound, tuple) else bound}.")
    if spec.model.catch_error.cv:
        say(f"The catches have an error with a CV of {spec.model.catch_error.cv:g}.")
    if divided := sorted(
        {int(start) for start, end in zip(stock.catches.starts, stock.catches.ends) if end - start < 1}
    ):
        say(f"The catches are by season in {year_ranges(divided)}.")
    for name, index in stock.indices.items():
        if spec.indices[name].fixed_sd:
            say(f"{name} has a fixed error of {spec.indices[name].fixed_sd:g}.")
        if index.ends:
            say(f"{name} measures effort, from {index.times[0]:.8g} to {index.ends[-1]:.8g}.")
        elif index.own_times:
            say(f"{name} is taken at its own times, from {index.times[0]:.8g} to {index.times[-1]:.8g}.")
        elif index.timing:
            say(f"{name} is taken {index.timing:g} of the way through the year.")
    if not population.is_trend:
        _show_projection(population)
    for note in population.notes:
        say(f"Warning: {note}")
    if cropped := cropped_start(population):
        say(f"Warning: {cropped[0].upper()}{cropped[1:]}. {STATE_THE_START}")


def _show_errors(population: "Population") -> None:
    rows = []
    for name, index in population.stock.indices.items():
        stated = index.se or [row[n] ** 0.5 for n, row in enumerate(index.covariance or [])]
        for kind, values in (("SD of the log", stated), ("multiplier", index.multipliers or [])):
            if values and set(values) != {1}:
                rows.append([name, kind, min(values), statistics.median(values), max(values)])
    if rows:
        show_table(["index", "stated error", "least", "median", "greatest"], rows)
    if bare := [name for name in population.stock.indices if name not in {row[0] for row in rows}]:
        say(f"No yearly error is stated for {', '.join(bare)}.\n")


def _show_projection(population: "Population") -> None:
    from assess.analysis.projection.scenarios import listed_scenarios
    from assess.model.calendar import year_ranges
    from assess.report.glossary import scenario_name

    calendar, settings, units = population.calendar, population.spec.projection, population.spec.units
    say(f"The projection runs to {calendar.projected[-1]}, and the advice is for {year_ranges(calendar.advised)}.")
    for year, assumed in calendar.interim.items():
        words = assumed.replace("_", " ") if isinstance(assumed, str) else f"a catch of {assumed:,.10g} {units}"
        say(f"In {year} it assumes {words.strip()}.")
    names = [scenario_name(own.name, units) for own in listed_scenarios(settings.with_default_scenarios())]
    say(f"Scenarios: {'; '.join(names)}.")
    say(f"The advice is percentile {settings.percentiles[0]:g} of the catch.")


def _show_reasons(population: "Population") -> None:
    from assess.model.priors.empirical import LEARNT, TARGETS, factors, typical
    from assess.model.priors.series_features import MEANINGS, features

    spec, years = population.spec, population.calendar.indexed
    priors, found = (spec.priors.P0, spec.priors.mean_B_Bmsy, spec.priors.mean_F_Fmsy), features(spec, population.stock)
    learnt = [target for target, prior in zip(TARGETS, priors) if getattr(prior, "source", "") == LEARNT]
    if not learnt:
        return
    say(
        "Each median from the series is a typical stock's, times a factor for each feature of this one. The means are "
        f"over {years[0]}-{years[-1]}, and P0 follows from first_B_Bmsy."
    )
    rows = [
        [meaning, found[name], *(factors(found, own)[name] for own in learnt)] for name, meaning in MEANINGS.items()
    ]
    show_table(["feature", "value", *learnt], [["a typical stock", "", *map(typical, learnt)], *rows])
