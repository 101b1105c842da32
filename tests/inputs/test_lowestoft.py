import pandas as pd
import pytest
from helpers import (
    shared,
)

from assess import InputError
from assess.inputs.lowestoft import read_lowestoft
from assess.inputs.reader import Reader


@pytest.mark.parametrize("file", ["sol.27.7fg_tun.txt", "cod.27.47d20_survey.dat", "sol.27.20-24_survey.dat"])
def test_lowestoft_files_match_the_tidy_table(file):
    tidy = pd.read_csv(shared("ices_tuning/indices_at_age.csv")).query(
        f"stock == '{file.split('_')[0]}' and `index` > 0"
    )
    ours = {
        (record.fleet, record.year, record.age): record.index
        for record in read_lowestoft(shared(f"as_saved/{file}"), Reader())
    }
    assert ours == pytest.approx(tidy.set_index(["fleet", "year", "age"])["index"].to_dict(), rel=1e-5)


@pytest.mark.parametrize("row", ["1\t4,5\t6,5\t7", "1\t\t6\t7", "1 4"])
def test_a_doubtful_lowestoft_row_is_refused(tmp_path, row):
    (tmp_path / "tuning.dat").write_text(f"title\n101\nfleet\n2000 2002\n1 1 0 1\n1 2\n{row}\n1 2 3 4\n1 2 3 4\n")
    with pytest.raises(InputError, match="line 7"):
        list(read_lowestoft(tmp_path / "tuning.dat", Reader()))
