import pytest

import likapp as lk
from likapp.app.page import limits_from_environment
from likapp.cli import main


@pytest.mark.parametrize("flag", ["--port=99999", "--port=-1", "--max-rows=-1", "--max-groups=0", "--processes=9999"])
def test_an_impossible_flag_starts_no_server(flag, capsys, monkeypatch):
    monkeypatch.setattr("likapp.app.server.serve", lambda *_: pytest.fail("it served"))
    assert main(["serve", flag]) == 1 and flag.replace("=", " is ") in capsys.readouterr().err


@pytest.mark.parametrize("typed", ["/a b", "/a(b", "/a/../b", "a//b", "https://lab.example.edu/likapp", "/é"])
def test_a_prefix_that_is_no_plain_path_starts_no_server(typed, capsys, monkeypatch):
    monkeypatch.setattr("likapp.app.server.serve", lambda *_: pytest.fail("it served"))
    assert main(["serve", "--prefix", typed]) == 1 and f"--prefix is {typed!r}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "processes", "prefix"),
    [("--prefix lab/v1.0/", 1, "/lab/v1.0"), ("--pr 2 --prefix /", 2, ""), ("--pr=3", 3, ""), ("--pro 4", 4, "")],
)
def test_the_prefix_is_tidied_and_processes_keeps_its_abbreviations(flags, processes, prefix, monkeypatch):
    given = []
    monkeypatch.setattr("likapp.app.server.serve", lambda *arguments: given.extend(arguments))
    assert not main(["serve", *flags.split()]) and (given[-3], given[-1]) == (processes, prefix)


@pytest.mark.parametrize("text", ["-1", "0", "lots"])
def test_an_impossible_variable_is_named(text, monkeypatch):
    monkeypatch.setenv("LIKAPP_MAX_ROWS", text)
    with pytest.raises(ValueError, match="LIKAPP_MAX_ROWS"):
        limits_from_environment()


@pytest.mark.parametrize("limit", [-1, 0, float("nan"), "5", None])
def test_limits_are_positive_numbers(limit):
    with pytest.raises(ValueError, match="limit on rows"):
        lk.Limits(rows=limit)


def test_an_infinite_limit_is_none():
    assert lk.read(b"hours\n450\n", limits=lk.Limits(megabytes=float("inf"))).count.sum() == 1


def test_a_family_of_thousands_of_parts_is_refused_in_a_short_message():
    with pytest.raises(lk.ModelError, match="no family") as error:
        lk.fit(b"hours\n450\n", f"mixture({','.join(['weibull'] * 5000)})")
    assert len(str(error.value)) < 200
