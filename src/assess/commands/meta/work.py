"""`assess meta` from config to output folder. Each kind's module has `prepare`, which reads and checks its input."""

from pathlib import Path

from assess.arrays import reproducible_arithmetic
from assess.commands.meta import schema
from assess.commands.meta.page import page
from assess.commands.meta.result import Analysis
from assess.config.document import Document
from assess.inputs.reader import Reader
from assess.report.publish import write_results
from assess.resources import available_cores
from assess.runs.folder import choose_folder
from assess.runs.provenance import describe_inputs
from assess.runs.run import Run
from assess.sampling.engines.interface import Progress


def prepare(document: Document, spec: schema.MetaSpec, reader: Reader) -> Analysis:
    with document.locating():
        match spec:
            case schema.PoolSpec():
                from assess.commands.meta import pool

                return pool.prepare(spec, reader)
            case schema.BetaSpec():
                from assess.commands.meta import beta

                return beta.prepare(spec, reader)
            case schema.RiskSpec():
                from assess.commands.meta import risk

                return risk.prepare(spec, reader)
            case schema.CatchabilitySpec():
                from assess.commands.meta import catchability

                return catchability.prepare(spec, reader)
            case schema.MortalitySpec():
                from assess.commands.meta import mortality

                return mortality.prepare(spec, reader)
            case schema.ResidenceSpec():
                from assess.commands.meta import residence

                return residence.prepare(spec, reader)


def describe_data(document: Document, spec: schema.MetaSpec, reader: Reader) -> str:
    prepare(document, spec, reader)
    return "."


def run_meta(
    kind: str,
    document: Document,
    spec: schema.MetaSpec,
    out: Path | None,
    report: bool,
    cores: int | None,
    progress: Progress,
) -> Run:
    reader, settings = Reader(), spec.model_dump(include={"name", "sampler"})
    analysis = prepare(document, spec, reader)
    folder = choose_folder(out, settings["name"], "meta")
    with reproducible_arithmetic(), document.locating():
        result = analysis(cores or available_cores(), progress)
    manifest = {"name": settings["name"], "kind": kind, "inputs": describe_inputs(reader.take_records())} | result.facts
    if "engine" in manifest:
        manifest["seed"] = settings["sampler"]["seed"]
    return write_results(folder, "meta", manifest, result.tables, page if report else None, result.files)
