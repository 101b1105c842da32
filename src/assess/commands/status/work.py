"""`assess status` from config to output folder."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from assess.analysis.status import alignment
from assess.analysis.status.classify import COLUMNS, classify, middle
from assess.commands.status.page import page
from assess.commands.status.populations import read_populations
from assess.commands.status.schema import StatusSpec
from assess.config.document import Document
from assess.inputs.reader import Reader
from assess.model.calendar import stale_warning
from assess.report.publish import write_results
from assess.runs.folder import choose_folder
from assess.runs.provenance import describe_inputs
from assess.runs.run import Run
from assess.runs.tables import Tables

DRAWN_POPULATIONS = 2000


def describe_data(document: Document, spec: StatusSpec, reader: Reader) -> str:
    return f", with {len(read_populations(spec, reader))} populations."


def run_status(spec: StatusSpec, out: Path | None, report: bool) -> Run:
    reader = Reader()
    subjects = read_populations(spec, reader)
    inputs = describe_inputs(reader.take_records())
    del reader  # its cells are the largest thing in memory
    folder = choose_folder(out, spec.name, "status")
    rows, attributes, series = list[dict](), list[dict](), list[tuple]()
    details, ends = Tables(), list[int]()
    for position, load in enumerate(subjects):
        subject = load()
        rows += classify(subject, spec)
        details |= subject.tables
        ends += (
            []
            if subject.biomass is None or not subject.biomass.size
            else [subject.first_year + subject.biomass.shape[1] - 1]
        )
        attributes += [subject.attributes] * (len(rows) - len(attributes))
        if subject.biomass is not None and position < DRAWN_POPULATIONS:
            points = [
                float(np.median(point)) if subject.reference_type else math.nan
                for point in (subject.upper, subject.lower)
            ]
            series += [
                (subject.name, year, value, *points)
                for year, value in enumerate(middle(subject.biomass), subject.first_year)
            ]
    populations = pd.DataFrame(rows, columns=COLUMNS).astype({"first_year": "Int64", "final_year": "Int64"})
    tables = details | {
        "populations": populations,
        "alignment": alignment.alignment_table(populations),
        "bands": alignment.band_table(populations, spec.method == "iucn"),
        "thresholds": alignment.threshold_table(populations),
        "series": pd.DataFrame(series, columns=["stock", "year", "biomass", "upper", "lower"]),
    }
    if spec.by:
        tables["breakdown"] = alignment.breakdown_table(populations, pd.DataFrame(attributes, columns=spec.by))
    manifest = {"name": spec.name, "inputs": inputs} | spec.model_dump(
        include={"criterion", "method", "extrapolation", "window", "generation_length", "assessment_year"}
    )
    if spec.method == "iucn" and not spec.assessment_year and ends:
        manifest["notes"] = stale_warning(min(ends), "assessment_year")
    return write_results(folder, "status", manifest, tables, page if report else None)
