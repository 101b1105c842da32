import re

import pytest
import stanli
from chance import (
    SEED,
    assert_median,
)
from helpers import CONFIGS, cli, read_json


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "stan"
    cli("stan", CONFIGS / "cusk.yaml", "--out", folder)
    return folder


@pytest.mark.parametrize(("program", "starts"), [("model", "init"), ("definition", "definition_init")])
def test_the_exported_programs_run_without_assess(exported, program, starts):
    code = (exported / f"{program}.stan").read_text()
    assert not re.search("trawl|longline|cusk|5219", code)
    model = stanli.Model(stan_code=code, data=read_json(exported, "data"))
    inits = model.unconstrain(read_json(exported, starts))
    sampled = model.sample(chains=2, warmup=500, samples=1500, delta=0.9, inits=inits, seed=SEED, refresh=0)
    assert_median(sampled.draws("beta_2"), "2.48", 6000, least_ess=20)


def test_the_definition_is_short_and_is_the_one_in_a_fit(exported, cusk):
    code = (exported / "definition.stan").read_text()
    assert code == (cusk / "definition.stan").read_text() and len(code.splitlines()) <= 75
    assert not re.search("jacobian|reference|pivot", code)
