import csv
from dataclasses import replace
from pathlib import Path

import pytest

from graspband import GraspbandError
from graspband.recordings.saving import save
from graspband.signals import filters
from graspband.studies import runner
from graspband.studies.running import study
from graspband.views.study import save_study


@pytest.fixture(scope="module")
def people(simulated):
    return [simulated(f"p{seed}/day.csv", 6, shuffled=True, kinds=["fsr"], seed=seed) for seed in range(3)]


@pytest.fixture(scope="module")
def alone(people):
    return study("learning-curve", people, quick=True)


def test_several_jobs_give_identical_results(people, alone):
    assert study("learning-curve", people, quick=True, jobs=2) == alone


def test_a_cluster_does_the_work_and_gives_identical_results(people, alone):
    from distributed import LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=True, **loopback) as cluster:
        assert study("learning-curve", people, quick=True, cluster=cluster.scheduler_address) == alone
        assert any(finish == "memory" for _, _, finish, *_ in cluster.scheduler.transition_log)


def test_a_cluster_with_no_workers_is_named(people, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(runner, "_WORKERS_S", 0.2)
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=0, **loopback) as cluster, pytest.raises(GraspbandError, match="no workers"):
        study("learning-curve", people, quick=True, cluster=cluster.scheduler_address)


def test_an_interrupted_study_resumes_and_redoes_only_what_changed(people, alone, tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    def progress(recordings):
        seen = []
        result = study(
            "learning-curve", recordings, quick=True, cache=tmp_path, on_progress=lambda *p: seen.append(p)
        )
        return seen, result

    with pytest.raises(KeyboardInterrupt):
        study("learning-curve", people, quick=True, cache=tmp_path, on_progress=interrupt)
    assert progress(people) == ([(2, 3), (3, 3)], alone)
    next(tmp_path.iterdir()).write_text('{"cut sho')
    assert progress(people) == ([(2, 3), (3, 3)], alone)
    assert progress([*people[:2], replace(people[2], streams=people[0].streams)])[0] == [(2, 3), (3, 3)]


def test_a_change_to_any_source_file_outdates_the_cache(people, tmp_path, monkeypatch):
    def cached():
        seen = []
        study("learning-curve", people[:1], quick=True, cache=tmp_path, on_progress=lambda *p: seen.append(p))
        return seen[0][0]

    assert any(Path(filters.__file__).is_relative_to(folder) for folder in runner._SOURCE_FOLDERS)
    monkeypatch.setattr(runner, "_SOURCE_FOLDERS", (tmp_path / "code",))
    (tmp_path / "code/signals").mkdir(parents=True)
    (tmp_path / "code/signals/filters.py").write_text("ORDER = 4")
    assert (cached(), cached()) == (0, 1)
    (tmp_path / "code/signals/filters.py").write_text("ORDER = 2")
    assert cached() == 0


def test_the_command_prints_json_and_writes_a_report(cli, people, alone, tmp_path):
    paths = [tmp_path / f"{index}.csv" for index in range(3)]
    for recording, path in zip(people, paths, strict=True):
        save(recording, path)
    rows = cli.json("study", "learning-curve", *paths, "--quick", "--by", "file", "--jobs", 1, cwd=tmp_path)
    assert [row["accuracy"] for row in rows] == pytest.approx(
        [row["accuracy"] for row in alone.rows], abs=0.02
    )
    with (tmp_path / "study-learning-curve" / "results.csv").open() as file:
        assert [float(row["accuracy"]) for row in csv.DictReader(file)] == [row["accuracy"] for row in rows]
    assert "Learning curve" in (tmp_path / "study-learning-curve" / "report.html").read_text("utf-8")


def test_users_names_stay_text_in_the_report(simulated, tmp_path):
    recording = simulated(kinds=["acc"], repetitions=4)
    labels = tuple(span._replace(name=span.name.replace("fist", "$\\frac{握$")) for span in recording.labels)
    result = study("emg-imu", [replace(recording, labels=labels, person="=1+<script>")], quick=True)
    page, _, subjects = (path.read_text("utf-8") for path in save_study(result, tmp_path))
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert subjects.splitlines()[1].startswith("'=1+<script>,")
