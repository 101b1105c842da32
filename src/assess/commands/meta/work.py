"""`assess meta` from config to output folder. Each kind's module has `prepare`, which reads and checks its input."""

from importlib import import_module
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
        return import_module(f"assess.commands.meta.{spec.kind}").prepare(spec, reader)


def describe_data(document: Document, spec: schema.MetaSpec, reader: Reader) -> str:
    prepare(document, spec, reader)
    return "."


def run_meta(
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
    manifest = {
        "name": settings["name"],
        "kind": spec.kind,
        "inputs": describe_inputs(reader.take_records()),
    } | result.facts
    if "engine" in manifest:
        manifest["seed"] = settings["sampler"]["seed"]
    return write_results(folder, "meta", manifest, result.tables, page if report else None, result.files)
