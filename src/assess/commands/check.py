"""What `assess check` says, line by line."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from assess.commands.fit.one_stock import population_of
from assess.commands.mse.schema import MOST_WRITTEN
from assess.commands.table import Assessment, describe_data, is_for_advise_alone, kind_of
from assess.config.document import ConfigSource, Document, load_document
from assess.config.prior_keys import STATUS_PRIORS
from assess.errors import InputError
from assess.inputs.reader import FileRecord, Reader

if TYPE_CHECKING:
    from assess.model.population import Population


def check_config(config: ConfigSource, overrides: Sequence[str]) -> Iterator[str]:
    document, reader = load_document(config, overrides), Reader()
    if (kind := kind_of(document)) == "fit":
        yield from _check_assessment(document, reader)
    else:
        yield describe_data(kind, document, reader)
        yield from _show_files(reader.take_records())
    yield "The config is valid."


def _check_assessment(document: Document, reader: Reader) -> Iterator[str]:
    assessment = document.validate(Assessment)
    if assessment.each:
        yield from _check_stocks(document, assessment, reader)
        return
    if not is_for_advise_alone(document):
        yield from _show_population(population := population_of(document, assessment, reader))
    if "mse" in document.sections:
        from assess.commands.mse.plan import Plan

        with document.locating():
            plan = Plan(document, assessment, population)
        truths = ", ".join(plan.truths) if len(plan.truths) <= MOST_WRITTEN else f"{len(plan.truths)} truths"
        yield f"`assess mse` tries {', '.join(plan.rules)} under {truths}, from {plan.scored[0]}."
        yield from (f"Warning: {note}" for note in plan.notes)
    if "advise" in document.sections:
        from assess.commands.advise import work

        yield work.describe_data(document, assessment, reader)
        yield from _show_files(reader.take_records())
    if assessment.review.past_advice:
        from assess.commands.review.work import past_advice

        with document.locating():
            advised = past_advice(assessment, reader)
        yield f"Past advice is given for {len(advised)} years, from {min(advised)} to {max(advised)}."
        yield from _show_files(reader.take_records())
    if assessment.variants:
        from assess.commands.compare.variants import stated_variants

        yield f"Variants: {', '.join(stated_variants(document, assessment, reader))}."


def _check_stocks(document: Document, assessment: Assessment, reader: Reader) -> Iterator[str]:
    from assess.commands.batch.stocks import expand

    stocks, problems, warnings = list(expand(document, assessment, reader)), [], []
    for stock in stocks:
        if isinstance(loaded := stock.load(reader), InputError):
            problems.append((stock.name, loaded.cause, str(loaded)))
        else:
            warnings += [
                (stock.name, text, f"{file.path}: {text}.") for file in loaded.stock.files for text in file.warnings
            ]
    yield f"{len(stocks)} stocks, named by the column {assessment.each}."
    for text in _grouped(warnings):
        yield f"Warning: {text}"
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
        lines.append(f"{first}: {text}" + (f"\n  Likewise for {names}." if others else ""))
    return lines


def _aligned(head: Sequence[str], rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    """Plain aligned columns: nothing is cut off in a narrow terminal or a log."""
    from assess.wording import cell_text

    lines = [list(head), *([cell_text(value, name) for value, name in zip(row, head)] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    left = [any(isinstance(row[i], str) for row in rows) for i in range(len(head))]
    for cells in lines:
        yield "  ".join(c.ljust(w) if text else c.rjust(w) for c, w, text in zip(cells, widths, left)).rstrip()
    yield ""


def _show_files(records: Iterable[FileRecord]) -> Iterator[str]:
    for record in records:
        yield f"{record.path}: {record.description}"
        for text in record.warnings:
            yield f"Warning: {record.path.name}{',' if text.startswith('line') else ':'} {text}."


def _show_population(population: "Population") -> Iterator[str]:
    from assess.model.building.notes import STATE_THE_START, cropped_start
    from assess.model.observations.kinds import series_of
    from assess.model.priors.distributions import quantile
    from assess.wording import year_ranges

    spec, stock = population.spec, population.stock
    form = " in continuous time" if population.form.timed else ""
    if stock.seasons > 1:
        form += f" with {stock.seasons} seasons"
    yield f"{spec.name}: {population.production} model{form}, {stock.first_year} to {stock.last_year}"
    if spec.defaults != "original":
        yield f"What the config leaves out follows `defaults: {spec.defaults}`."
    yield from _show_files(stock.files)
    yield ""
    rows = []
    for name, years, values in (
        (series.name, series.years, series.values) for series in series_of(population) if series.name
    ):
        gaps = year_ranges(year for year in range(years[0], years[-1]) if year not in years)
        figures = [f"{value:.10g}" for value in (values[0], values[-1], min(values), max(values))]
        rows.append([name, f"{years[0]}-{years[-1]}", len(years), gaps, *figures])
    yield from _aligned(["series", "years", "n", "gaps", "first", "last", "least", "greatest"], rows)
    yield from _show_errors(population)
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
            [name, prior.text(4), prior.source or "config", *(quantile(prior, share) for share in (0.025, 0.5, 0.975))]
        )
    yield from _aligned(["parameter", "prior", "from", "q2.5", "median", "q97.5"], rows)
    if spec.defaults == "empirical":
        yield from _show_reasons(population)
    for name, bound in spec.priors.soft_bounds:
        if bound:
            yield (
                f"{name} has a soft bound at {' and '.join(map(str, bound)) if isinstance(bound, tuple) else bound}."
            )
    if spec.model.catch_error.cv:
        yield f"The catches have an error with a CV of {spec.model.catch_error.cv:g}."
    if divided := sorted(
        {int(start) for start, end in zip(stock.catches.starts, stock.catches.ends) if end - start < 1}
    ):
        yield f"The catches are by season in {year_ranges(divided)}."
    for name, index in stock.indices.items():
        if spec.indices[name].fixed_sd:
            yield f"{name} has a fixed error of {spec.indices[name].fixed_sd:g}."
        if index.ends:
            yield f"{name} measures effort, from {index.times[0]:.8g} to {index.ends[-1]:.8g}."
        elif index.decimal_times:
            yield f"{name} is taken at its own times, from {index.times[0]:.8g} to {index.times[-1]:.8g}."
        elif index.timing:
            yield f"{name} is taken {index.timing:g} of the way through the year."
    if not population.is_trend:
        yield from _show_projection(population)
    for note in population.notes:
        yield f"Warning: {note}"
    if cropped := cropped_start(population):
        yield f"Warning: {cropped[0].upper()}{cropped[1:]}. {STATE_THE_START}"


def _show_errors(population: "Population") -> Iterator[str]:
    rows = []
    for name, index in population.stock.indices.items():
        stated = index.se or [row[n] ** 0.5 for n, row in enumerate(index.covariance or [])]
        for kind, values in (("SD of the log", stated), ("multiplier", index.multipliers or [])):
            if values and set(values) != {1}:
                rows.append([name, kind, min(values), statistics.median(values), max(values)])
    if rows:
        yield from _aligned(["index", "stated error", "least", "median", "greatest"], rows)
    if bare := [name for name in population.stock.indices if name not in {row[0] for row in rows}]:
        yield f"No yearly error is stated for {', '.join(bare)}.\n"


def _show_projection(population: "Population") -> Iterator[str]:
    from assess.analysis.projection.scenarios import listed_scenarios
    from assess.report.glossary import scenario_name
    from assess.wording import year_ranges

    calendar, settings, units = population.calendar, population.spec.projection, population.spec.units
    yield f"The projection runs to {calendar.projected[-1]}, and the advice is for {year_ranges(calendar.advised)}."
    for year, assumed in calendar.interim.items():
        words = assumed.replace("_", " ") if isinstance(assumed, str) else f"a catch of {assumed:,.10g} {units}"
        yield f"In {year} it assumes {words.strip()}."
    names = [scenario_name(scenario.name, units) for scenario in listed_scenarios(settings.with_default_scenarios())]
    yield f"Scenarios: {'; '.join(names)}."
    yield f"The advice is percentile {settings.percentiles[0]:g} of the catch."


def _show_reasons(population: "Population") -> Iterator[str]:
    from assess.model.priors.empirical import LEARNT, TARGETS, factors, typical
    from assess.model.priors.series_features import MEANINGS, features

    spec, years = population.spec, population.calendar.indexed
    priors, found = (spec.priors.P0, spec.priors.mean_B_Bmsy, spec.priors.mean_F_Fmsy), features(spec, population.stock)
    learnt = [target for target, prior in zip(TARGETS, priors) if getattr(prior, "source", "") == LEARNT]
    if not learnt:
        return
    yield (
        "Each median from the series is a typical stock's, times a factor for each feature of this one. The means are "
        f"over {years[0]}-{years[-1]}, and P0 follows from first_B_Bmsy."
    )
    rows = [
        [meaning, found[name], *(factors(found, key)[name] for key in learnt)] for name, meaning in MEANINGS.items()
    ]
    yield from _aligned(["feature", "value", *learnt], [["a typical stock", "", *map(typical, learnt)], *rows])
