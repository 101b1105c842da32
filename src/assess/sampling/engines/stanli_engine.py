"""The default engine: Stan's compiler and NUTS from a wheel, with no C++ toolchain."""

from assess.errors import AssessError
from assess.sampling.engines.interface import Advance, Draws, Job
from assess.sampling.engines.stanli_model import stan_model, stanli_version


class StanliEngine:
    def __init__(self, code: str) -> None:
        self.code, self.version = code, stanli_version()

    def sample(self, job: Job, cores: int, advance: Advance) -> Draws:
        try:
            return stan_model(self.code, job.data).sample(job, cores, advance)
        except (RuntimeError, ValueError) as error:
            remedy = "Check the priors and the units of the data with `assess check`."
            raise AssessError(f"the sampler stopped: {str(error).strip()[:300]}", remedy) from error
