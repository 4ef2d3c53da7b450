from pathlib import Path

import pytest

import ttp_models as ttp
from ttp_models.study.paper import PUBLISHED


def test_compare_prints_and_writes_one_table(cli):
    run = cli("compare", "crossing", "--methods", "lp", "aggregate", "--out", "out", "--json")
    relaxed, aggregate = run.json["rows"]
    assert (run.status, aggregate["bound"]) == (0, pytest.approx(relaxed["bound"]))
    assert sorted(run.json["files"]) == sorted(map(str, Path("out").iterdir()))
    limited = cli("compare", "crossing", "--methods", "aggregate", "--max-iterations", 1)
    assert "iteration_limit" in limited.out


def test_paper_sets_our_figures_beside_the_published_ones(cli):
    run = cli("paper", "iron-ore-s1", "crossing", "--out", "out", "--json")
    (case, other), size, times = run.json["table1"], run.json["table3"][0], run.json["table4"][0]
    assert (case["termini"], case["stations"], case["blocks"]) == ("Narvik - Bjørnfjell", 5, 14)
    assert (case["paper_case"], other["paper_case"]) == ("S1", None)
    assert (size["variables"], size["paper_variables"]) == (14 * size["steps"], 40_208)
    share = times["disaggregate_seconds"] / times["aggregate_seconds"]
    assert times["saving_percent"] == pytest.approx(100 - 100 * share)
    assert times["paper_saving_percent"] == 40.3
    assert len(run.json["files"]) == len(list(Path("out").iterdir())) == 9
    assert Path("out/figure7.pdf").read_bytes().startswith(b"%PDF")


def test_paper_claims_no_saving_without_convergence(cli):
    run = cli("paper", "crossing", "--out", "out", "--max-iterations", 2, "--repeats", 2)
    assert "iteration_limit" in run.out
    assert "saving percent" in run.out.splitlines()


def test_the_published_figures_agree_with_each_other_and_fit_the_bundled_cases():
    for number, (size, case) in enumerate(PUBLISHED.items(), start=1):
        instance = ttp.load(f"iron-ore-s{number}")
        line = instance.line
        assert size == (len(instance.requests), len(line.stations), len(line.blocks))
        assert case.variables == 2872 * len(line.blocks)
        saving = 100 * (1 - case.disaggregate_minutes / case.aggregate_minutes)
        assert case.saving_percent == round(saving, 1)


def test_study_resumes(cli):
    words = ("study", "all-options", "--out", "out", "--methods", "aggregate", "--workers", 1)
    settings = ("--tracks", "as-given", "Bridge=2, Mine=2", "--signal-stops", "yes")
    run = cli(*words, *settings, "--json")
    assert [row["tracks"] for row in run.json["rows"]] == ["as given", "Bridge=2,Mine=2"]
    assert (run.status, run.json["computed"]) == (0, 2)
    assert "0 computed, 2 reused" in cli(*words, *settings).out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compare line --out line", "holds the input"),
        ("paper line --out line", "holds the input"),
        ("study line --out line/points.csv", "Cannot write"),
        ("paper line --out out --train Z", "Unknown request"),
        ("paper line --out out --repeats 0", "no repeats"),
        ("study line --out out --tracks Loop", "POINT=N"),
        ("study line --out out --step 0", "step"),
        ("study line", "--out"),
    ],
)
def test_bad_input_gets_a_plain_error(cli, words, message):
    ttp.save(ttp.load("crossing"), "line")
    run = cli(*words.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not Path("out").exists()
