"""`assess meta` from config to output folder. Each kind's module has `prepare`, which reads and checks its input."""

from importlib import import_module
from pathlib import Path

from assess.arrays import reproducible_arithmetic
from assess.config.document import Document
from assess.config.kinds import schema_of
from assess.inputs.reader import Reader
from assess.meta.result import Analysis
from assess.resources import available_cores
from assess.runs.folder import choose_folder
from assess.runs.provenance import describe_inputs
from assess.runs.results import write_results
from assess.runs.run import Run
from assess.sampling.engine import Progress


def prepare(kind: str, document: Document, reader: Reader) -> Analysis:
    with document.locating():
        return import_module(f"assess.meta.{kind}").prepare(document.validate(schema_of(kind)), reader)


def run_meta(
    kind: str, document: Document, out: Path | None, report: bool, cores: int | None, progress: Progress
) -> Run:
    reader, settings = Reader(), document.validate(schema_of(kind)).model_dump(include={"name", "sampler"})
    analysis = prepare(kind, document, reader)
    folder = choose_folder(out, settings["name"], "meta")
    with reproducible_arithmetic(), document.locating():
        result = analysis(cores or available_cores(), progress)
    manifest = {"name": settings["name"], "kind": kind, "inputs": describe_inputs(reader.take_records())} | result.facts
    if "engine" in manifest:
        manifest["seed"] = settings["sampler"]["seed"]
    return write_results(folder, "meta", manifest, result.tables, report, result.files)
