"""train, evaluate, count, calibrate and export, as a user types them."""

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score

from csv_files import write_csv
from graspband.virtual.wearer import Wearer


@pytest.fixture(scope="module")
def folder(tmp_path_factory, simulated_model):
    folder = tmp_path_factory.mktemp("days")
    write_csv(Wearer(donning=0).record(60), folder / "day1.csv.gz")
    write_csv(Wearer(donning=2).record(60), folder / "day3.csv")
    write_csv(Wearer(donning=2).record(60), folder / "bare.csv", labelled=False)
    simulated_model.save(folder / "model.json")
    return folder


def test_train_prints_its_choice_scores_delay_and_memory(cli, folder):
    done = cli.run("train", "day1.csv.gz", "--grasp", "Grasp", "--model", "lda", "-o", "new.json", cwd=folder)
    assert done.returncode == 0, done.stderr
    for word in ("features", "lda", "event F1", "delay", "flash", "RAM", "shortest grasp"):
        assert word in done.stdout
    assert "one placement of the band" in done.stderr


def test_count_needs_no_labels_and_agrees_with_evaluate(cli, folder):
    bare, labelled = cli.json(
        "count", "model.json", "bare.csv", "day3.csv", "--on", "micropython", cwd=folder
    )
    [scores] = cli.json("evaluate", "model.json", "day3.csv", "-o", "timeline.png", cwd=folder)
    truth = [span for span in Wearer(donning=2).script(60) if span.name == "grasp"]
    assert bare["count"] == labelled["count"] == scores["counted_grasps"] == len(truth)
    for event, span in zip(bare["events"], truth, strict=True):
        assert (event["start_s"], event["end_s"]) == pytest.approx(span[:2], abs=0.2)
    rows, columns = np.indices((3, 3)).reshape(2, -1)
    weights = np.ravel(scores["confusion"])
    assert weights.sum() == len(bare["decisions"])
    assert scores["balanced_accuracy"] == pytest.approx(
        balanced_accuracy_score(rows, columns, sample_weight=weights)
    )
    assert scores["auc"] > 0.95
    assert (folder / "timeline.png").read_bytes().startswith(b"\x89PNG")


def test_calibrate_and_export_write_their_files(cli, folder):
    assert (
        cli.json("calibrate", "model.json", "day3.csv", "-o", "today.json", cwd=folder)[0]["changed"]
        == "classifier"
    )
    [result] = cli.json("export", "today.json", "--target", "micropython", "-o", "out", cwd=folder)
    assert "out/model.py" in result["files"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("train bare.csv -o refused.json", "no labels"),
        ("train day3.csv -o day3.csv", "one of the recordings"),
        ("count day3.csv day3.csv", "not a model"),
        ("count model.json absent.csv", "absent.csv"),
        ("count model.json day3.csv --on z80", "z80"),
    ],
)
def test_a_mistake_gives_one_line_and_leaves_nothing_behind(cli, folder, command, cause):
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    assert cause in cli.error(*command.split(), cwd=folder)
    assert {path: path.stat().st_mtime_ns for path in folder.iterdir()} == before
