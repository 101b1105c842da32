"""Hold-out, retrospective peels and hindcasts."""

from dataclasses import replace

import pandas as pd

from assess.commands.fit.peels import Peel, cut_year, fit_ended, fit_peel, hindcast_table, mase, scored
from assess.commands.fit.study import Study
from assess.commands.retro.page import page
from assess.commands.retro.schema import RetroConfig
from assess.errors import AssessError
from assess.parallel.tasks import Task
from assess.report.publish import write_results
from assess.runs.provenance import fingerprint
from assess.runs.run import Run
from assess.runs.stored_inputs import stored_inputs

WHOLE = "whole-year peel"
RETROSPECTIVE = ("B", "B_K", "B_Bmsy", "F", "F_Fmsy")


def peels_fingerprint(study: Study[RetroConfig]) -> str:
    """Of all but the hold-out."""
    return fingerprint(study.population, study.config.retro.peels, study.config.retro.peel)


def run_retro(study: Study[RetroConfig]) -> Run:
    settings, population = study.config.retro, study.population
    with study.document.locating():
        cuts = {peel: cut_year(population, peel, ("retro", "peels")) for peel in range(settings.peels + 1)}
        cuts[settings.holdout] = cut_year(population, settings.holdout, ("retro", "holdout"))
    # The full fit keeps everything, even a prior on depletion after the last index.
    whole = Task(("peel", 0), fit_peel, (population, population.stock.last_year, None))

    # A hindcast needs the later catches, so peels that drop them are fits of their own.
    ends = {peel: population.stock.last_year - peel for peel in range(1, settings.peels + 1) if settings.peel == "all"}

    def peels_of(done: tuple[str, int], fit: Peel) -> list[Task]:
        tasks = [Task(("peel", peel), fit_peel, (population, year, fit.start)) for peel, year in cuts.items() if peel]
        tasks += [Task((WHOLE, peel), fit_ended, (population, year)) for peel, year in ends.items()]
        return tasks if done == whole.key else []

    found = dict(sorted(study.perform([whole], len(cuts) + len(ends), "{0[0]} {0[1]}".format, peels_of).items()))
    if whole.key not in found:
        raise AssessError(" ".join(study.failures), "Make `assess fit` work on this config first.")
    shown = fits = {peel: fit for (kind, peel), fit in found.items() if kind != WHOLE}
    if ends:
        shown = {0: replace(fits[0], trajectory=fits[0].means)}
        shown |= {peel: fit for (kind, peel), fit in found.items() if kind == WHOLE}

    def sound(some: dict[int, Peel]) -> list[Peel]:
        """An unconverged peel is listed in fits.csv, and kept out of every statistic."""
        return [fit for peel, fit in some.items() if 0 < peel <= settings.peels and fit.verdict != "fail"]

    hindcast = hindcast_table([fits[0], *sound(fits)])
    holdout = fits.get(settings.holdout, fits[0]).predictions.drop(columns="last_seen")
    scores = [(name, len(rows), mase(rows)) for name, rows in hindcast.groupby("index")]
    tables = {
        "mohn": mohn_table(shown[0], sound(shown)).assign(dropped=settings.peel),
        "hindcast": hindcast,
        "mase": pd.DataFrame(scores, columns=["index", "n", "mase"]),
        "holdout": holdout,
        "peels": pd.concat(
            [fit.trajectory.assign(peel=peel)[["peel", *fit.trajectory]] for peel, fit in shown.items()]
        ),
        "fits": pd.DataFrame(
            [
                (peel, fit.last_year, fit.verdict, "all" if kind == WHOLE else "indices")
                for (kind, peel), fit in found.items()
            ],
            columns=["peel", "last_year", "verdict", "dropped"],
        ),
        "observed": pd.concat(pd.DataFrame(series.rows({"observed": series.values})) for series in scored(population)),
    }
    manifest = study.manifest(fit.verdict for fit in found.values()) | settings.model_dump()
    manifest["fingerprint"] = peels_fingerprint(study)
    return write_results(
        study.folder, "retro", manifest, tables, page if study.report else None, stored_inputs(population)
    )


def mohn_table(full: Peel, peels: list[Peel]) -> pd.DataFrame:
    """Mohn's rho: the mean of (peel - full) / full, in medians at each peel's last year."""
    reference, rows = full.trajectory.set_index(["quantity", "year"])["median"], []
    for name in RETROSPECTIVE:
        errors = [
            peel.trajectory.set_index(["quantity", "year"])["median"][name, peel.last_year]
            / reference[name, peel.last_year]
            - 1
            for peel in peels
            if reference.get((name, peel.last_year), 0) > 0
        ]
        if errors:
            rows.append((name, sum(errors) / len(errors), len(errors)))
    return pd.DataFrame(rows, columns=["quantity", "rho", "peels"])
