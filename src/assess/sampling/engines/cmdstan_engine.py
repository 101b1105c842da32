"""The engine for those who have CmdStan. Each program is compiled once, into a cache that jobs can share."""

import hashlib
import logging
import os
import platform
import tempfile
from pathlib import Path
from typing import Any

import cmdstanpy
from filelock import FileLock

from assess.errors import AssessError
from assess.resources import cache_folder
from assess.sampling.engines.interface import STATISTICS, Advance, Draws, Job

INSTALL = (
    "Install it with `python -m cmdstanpy.install_cmdstan` (this needs a C++ compiler and make), "
    "set CMDSTAN to an existing installation, or use `sampler.engine: stanli`."
)


def cached_executable(code: str) -> Path:
    try:
        installation = cmdstanpy.cmdstan_path()
    except ValueError:
        raise AssessError("CmdStan was not found", INSTALL) from None
    identity = "\n".join([code, installation, str(cmdstanpy.cmdstan_version()), platform.system(), platform.machine()])
    folder = cache_folder() / hashlib.sha256(identity.encode()).hexdigest()[:24]
    executable = folder / ("model.exe" if os.name == "nt" else "model")
    if executable.exists():
        return executable
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            if not executable.exists():
                # Built aside and then renamed, so that no job ever runs half a file.
                with tempfile.TemporaryDirectory(dir=folder) as scratch:
                    source = Path(scratch) / "model.stan"
                    source.write_text(code)
                    os.replace(cmdstanpy.compile_stan_file(source), executable)
    except OSError as error:
        remedy = "Set ASSESS_CACHE to a writable folder."
        raise AssessError(f"cannot build the model here ({error.strerror})", remedy, str(folder)) from None
    except (ValueError, RuntimeError) as error:
        raise AssessError(f"CmdStan could not compile the model: {str(error)[-600:]}", INSTALL) from None
    return executable


def _metric_arguments(job: Job) -> dict[str, Any]:
    return {"metric": job.metric} | ({} if job.inverse_metric is None else {"inv_metric": job.inverse_metric})


class CmdStanEngine:
    def __init__(self, code: str) -> None:
        cmdstanpy.utils.get_logger().setLevel(logging.CRITICAL)  # its warnings repeat our diagnostics
        try:
            self.model = cmdstanpy.CmdStanModel(exe_file=cached_executable(code))
        except RuntimeError as error:
            remedy = "Update CmdStan, or drive an older one with `pip install 'cmdstanpy<2'`."
            raise AssessError(str(error), remedy) from None
        info = self.model.exe_info()
        self.version = "cmdstan " + ".".join(info[f"stan_version_{part}"] for part in ("major", "minor", "patch"))

    def sample(self, job: Job, cores: int, advance: Advance) -> Draws:
        settings = job.settings
        with tempfile.TemporaryDirectory(prefix="assess-") as scratch:
            try:
                fit = self.model.sample(
                    data=job.data,
                    inits=[
                        {name: values[chain] for name, values in job.starts.items()} for chain in range(settings.chains)
                    ],
                    chains=settings.chains,
                    parallel_chains=min(cores, settings.chains),
                    seed=settings.seed,
                    iter_warmup=settings.warmup,
                    iter_sampling=settings.draws,
                    adapt_engaged=settings.target_acceptance is not None,
                    adapt_delta=settings.target_acceptance,
                    max_treedepth=settings.max_depth,
                    **_metric_arguments(job),
                    step_size=settings.step_size,
                    sig_figs=17,
                    output_dir=scratch,
                    show_progress=False,
                    force_one_process_per_chain=True,
                )
            except (RuntimeError, ValueError) as error:
                remedy = "Check the priors and the units of the data with `assess check`."
                raise AssessError(f"CmdStan stopped: {str(error).strip()[:300]}", remedy) from error
            advance(1.0)
            pooled = {name: fit.stan_variable(name) for name in (*job.starts, *job.outputs)}
            method = fit.method_variables()
        return Draws(
            {name: values.reshape(settings.chains, -1, *values.shape[1:]) for name, values in pooled.items()},
            {name: method[column].T for column, name in STATISTICS.items()},
        )
