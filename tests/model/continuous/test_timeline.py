"""Steps within the year, and what the continuous model makes of them, worked by hand."""

import numpy as np
import pytest
from known_stock import TIMED, posterior

from assess.inputs.stock_data import Catches, Stock
from assess.model.continuous.posterior import walk_scales
from assess.model.continuous.timeline import Timeline
from assess.model.forms import posterior_type
from assess.model.observations.catch import Catch
from assess.model.observations.index import index_predictions


def test_steps_of_unequal_length():
    catches = Catches([2000, 2001, 2001.25], [2001, 2001.25, 2001.5], [5, 0, 0.5], [2, 1, 3])
    timeline = Timeline(Stock(2000, 2001, [], {}, catches, seasons=4))
    assert list(timeline.lengths) == [1, 0.25, 0.25, 0.5] and list(timeline.year) == [0, 1, 1, 1]
    assert (list(timeline.caught), list(timeline.is_open)) == ([0, 2], [1, 0, 1, 1])
    assert list(timeline.multipliers) == [2, 1, 3, 1] and list(timeline.year_starts) == [0, 1, 4]
    assert timeline.season_shares.tolist() == [[0.25] * 4, [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0.5, 0.5]]
    assert [list(own) for own in timeline.locate([2000, 2001.125, 2001.875, 2002])] == [[0, 1, 3, 3], [0, 0.5, 0.75, 1]]
    assert timeline.overlap([2000.5], [2001.375]).tolist() == [[0.5, 0.25, 0.125, 0]]
    assert walk_scales(timeline) == pytest.approx(0.85 * np.sqrt([0.625, 0.25, 0.375]))


def test_an_underreported_catch_is_expected_to_be_smaller_and_simulated_larger(tmp_path):
    model = TIMED | {"catch_error": {"underreported": [2002, 2003]}}
    own = posterior(tmp_path, last_catch=100, values={"underreporting": 1.25, "P0": 0.5}, model=model)
    assert np.exp(Catch(own.population, "").predict(own).centre[0]) == pytest.approx([100, 100, 80, 80] + [100] * 6)
    assert posterior_type(own.population).simulated(own.population, own.values)[0].catch[0] == pytest.approx(
        [100, 100, 125, 125] + [100] * 6
    )


def test_an_index_between_two_states_has_the_variance_of_a_brownian_bridge(tmp_path):
    settings = {"model": TIMED | {"process_error_from": 2005}, "indices": {"cpue": {"timing": 0.2}}}
    own = posterior(tmp_path, last_catch=100, values={"sigma": 0.5, "tau[cpue]": 0.3}, **settings)
    assert index_predictions(own)["cpue"].sd[0] ** 2 - 0.09 == pytest.approx(0.16 * np.repeat([0.01, 0.5], [4, 6]) ** 2)
