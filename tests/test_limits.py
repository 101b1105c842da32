"""Oversized input is refused, not swallowed. Each case runs with its memory capped."""

import zipfile

import pytest
from helpers import cli, cusk_config, write_config

resource = pytest.importorskip("resource")


def refusal(config, *arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))

    return cli("check", config, *arguments, status=2, preexec_fn=cap, timeout=120).stderr


def test_alias_bomb(tmp_path):
    levels = ["a0: &a0 [x, x, x, x, x, x, x, x, x]"] + [
        f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)
    ]
    (tmp_path / "bomb.yaml").write_text("\n".join(levels))
    assert "aliases" in refusal(tmp_path / "bomb.yaml")


def test_deep_nesting_and_deep_extends(tmp_path):
    (tmp_path / "deep.yaml").write_text("a: " + "[" * 5000 + "]" * 5000)
    assert "nesting" in refusal(tmp_path / "deep.yaml")
    for level in range(30):
        write_config(tmp_path, f"level{level}", extends=f"level{level + 1}.yaml")
    assert "limit of 20 levels" in refusal(tmp_path / "level0.yaml")


def test_huge_files(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(5 * 10**9)
    assert "limit of 100 MB" in refusal(cusk_config(tmp_path, data="huge.csv"))
    (tmp_path / "cells.csv").write_text("1,2,3,4,5,6,7,8,9,10\n" * 1_100_000)
    assert "10,000,000 cells" in refusal(cusk_config(tmp_path, data="cells.csv"))
    with (
        zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("sheet", "w") as entry,
    ):
        for _ in range(310):
            entry.write(bytes(10**6))
    assert "limit" in refusal(cusk_config(tmp_path, data="bomb.xlsx"))


def test_too_many_years_indices_or_draws(tmp_path):
    (tmp_path / "long.csv").write_text("year,landings,longline,trawl\n1,1,1,1\n1200,1,2,3\n1201,1,3,5\n")
    assert "1,000 years" in refusal(cusk_config(tmp_path, data="long.csv"))
    assert "200" in refusal(cusk_config(tmp_path, indices=[f"i{n}" for n in range(201)]))
    assert "100000" in refusal(cusk_config(tmp_path, sampler={"draws": 10**9}))
    assert "fewer draws" in refusal(cusk_config(tmp_path, sampler={"draws": 10**5, "chains": 64}))
