"""Every executor gives what ``map`` gives. The cluster is a local one, on loopback."""

import itertools
import logging
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from hydro import parallel
from hydro.errors import SnowlevelError
from hydro.parallel import WorkerLostError, executor
from tests.hydro import tasks

SQUARES = [number * number for number in range(30)]


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 1},
        silence_logs=logging.CRITICAL,
    ) as local:
        yield local


@pytest.fixture(params=["serial", "processes", "dask"])
def run(request):
    where = {"workers": 2} if request.param == "processes" else {}
    if request.param == "dask":
        where = {"scheduler": request.getfixturevalue("cluster").scheduler_address}
    with executor(**where) as run:
        yield run


several = pytest.mark.parametrize("run", ["processes", "dask"], indirect=True)


def test_results_come_in_order_and_items_are_taken_lazily(run):
    assert list(run(tasks.square, range(30))) == SQUARES
    assert list(run(tasks.square, [])) == []
    endless = itertools.count()
    assert list(itertools.islice(run(tasks.square, endless), 5)) == SQUARES[:5]
    assert next(endless) <= 5 + 4 * run.workers


def test_an_error_comes_whole_and_in_its_turn(run):
    results = run(tasks.square, [3, -1, 2])
    assert next(results) == 9
    with pytest.raises(SnowlevelError, match=r"numbers, line 3: negative\. Do not\.") as caught:
        next(results)
    assert caught.value.option == "sign"
    assert list(run(tasks.square, [2])) == [4]


@several
def test_a_worker_killed_midway_changes_nothing(run, tmp_path):
    assert list(run(partial(tasks.square_or_die_once, tmp_path / "died"), range(30))) == SQUARES
    assert (tmp_path / "died").exists()


@several
def test_a_task_that_kills_every_worker_is_given_up(run):
    with pytest.raises(WorkerLostError):
        list(run(tasks.square_or_die, [7]))
    assert list(run(tasks.square, [2])) == [4]


@pytest.mark.skipif(os.name != "posix", reason="cuts a message on a POSIX pipe")
def test_a_worker_that_dies_in_mid_answer_hangs_nothing(tmp_path):
    data = [bytes(1_000_000)] * 3
    with executor(workers=2) as run:
        assert list(run(partial(tasks.die_once_in_mid_answer, tmp_path / "died"), data)) == data
    assert (tmp_path / "died").exists()


def test_leaving_the_block_while_large_tasks_are_being_sent_hangs_nothing():
    def items():
        yield from [bytes(5_000_000)] * 3
        time.sleep(0.05)
        raise KeyboardInterrupt

    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), executor(workers=2) as run:
        list(run(len, items()))
    assert set(multiprocessing.active_children()) <= before


def test_a_fit_on_a_cluster_is_the_serial_one(cluster, snowlevel, tmp_path, monkeypatch):
    from hydro.calibration import soils
    from tests.hydro.calibration import rivers

    monkeypatch.setattr(soils, "SAMPLE_EVERY_H", 100 * 24)
    rivers.record().to_csv(tmp_path / "river.csv")
    fit = ["calibrate", "american", "--forcing", tmp_path / "river.csv", "--fit", "2002", "--generations", 1]
    fit += ["--hold", ",".join(rivers.HOLD)]
    serial = snowlevel(*fit, "--out", tmp_path / "serial.toml", "--workers", 1).table
    done = cluster.scheduler.n_tasks
    spread = snowlevel(*fit, "--out", tmp_path / "dask.toml", "--scheduler", cluster.scheduler_address).table
    assert cluster.scheduler.n_tasks > done
    assert spread.equals(serial)
    assert (tmp_path / "dask.toml").read_bytes() == (tmp_path / "serial.toml").read_bytes()


def test_a_network_is_reprocessed_alike_on_a_cluster_that_loses_a_worker(cluster, tmp_path):
    from apps.live import reprocess
    from tests.apps.live.builders import deliver, files

    deliver(tmp_path / "network" / "coast", files(12))
    victims = [next(iter(cluster.workers.values()))]

    def kill_one(done, total):
        if victims and victims[0].pid:
            psutil.Process(victims.pop().pid).kill()

    reprocess(tmp_path / "network", tmp_path / "serial")
    reprocess(tmp_path / "network", tmp_path / "dask", scheduler=cluster.scheduler_address, progress=kill_one)
    assert not victims
    assert (tmp_path / "dask" / "coast.csv").read_bytes() == (tmp_path / "serial" / "coast.csv").read_bytes()


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_PATIENCE_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(SnowlevelError, match="no Dask scheduler answers"), executor(scheduler=address):
            pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SnowlevelError, match="cluster extra"), executor(scheduler="anywhere"):
        pass


def test_leaving_the_block_ends_the_workers():
    before = set(multiprocessing.active_children())
    with executor(workers=2) as run:
        assert next(run(time.sleep, [0, 120, 120])) is None
    assert set(multiprocessing.active_children()) <= before


_WAITING = """
import functools, signal, sys
from hydro.parallel import executor
from tests.hydro.tasks import sign_in_and_wait
signal.signal(signal.SIGINT, signal.default_int_handler)
with executor(workers=2) as run:
    list(run(functools.partial(sign_in_and_wait, sys.argv[1]), range(9)))
"""


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_workers_do_not_outlive_their_parent(tmp_path, name):
    command = [sys.executable, "-c", _WAITING, tmp_path]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=subprocess.PIPE) as parent:
        while len(list(tmp_path.iterdir())) < 2 and parent.poll() is None:
            time.sleep(0.05)
        parent.send_signal(getattr(signal, name))
        # The workers share this pipe, so it closes only when the last of them has gone.
        errors = parent.communicate(timeout=30)[1].decode()
    assert len(list(tmp_path.iterdir())) == 2
    assert errors.count("Traceback") == (name == "SIGINT")
