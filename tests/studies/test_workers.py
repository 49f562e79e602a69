"""Work that is shared out gives the same answers, even if a worker is killed. The cluster is real, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cases import random_case, triangle
from tieline import CaseError, clear, parallel, read_case, study

SCALES = {"loads.p_mw": np.linspace(0.5, 1, 24)}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    quiet, dask = {"cwd": folder, "stderr": subprocess.DEVNULL}, [sys.executable, "-m", "dask"]
    place = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "file"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *place], **quiet)]
    processes += [subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "1", *place], **quiet) for _ in "ab"]
    try:
        from distributed import Client

        with Client(scheduler_file=str(folder / "file"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=100)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_with_a_worker_killed(cluster, tmp_path):
    address, workers = cluster
    case = random_case(5)
    assert len(case.feeders) > 1
    assert clear(case, scheduler=address).prices["price"].tolist() == approx(clear(case).prices["price"].tolist())
    uncertain = read_case("rts24-interface")
    uncertain.scenarios = uncertain.scenarios[:2].assign(probability=0.5)
    options = {"method": "benders", "fresh_scenarios": 0, "gap": 0.05}
    costs = [
        clear(uncertain, "interface", **options, **how).summary["total_cost"] for how in ({}, {"scheduler": address})
    ]
    assert costs[0] == approx(costs[1], rel=0.05)

    def kill_one(stage, done, total):
        if done == 4:
            workers[0].kill()

    shared = study(triangle(), tmp_path / "shared", scale=SCALES, scheduler=address, progress=kill_one)
    alone = study(triangle(), tmp_path / "alone", scale=SCALES, workers=1)
    assert workers[0].wait() == -signal.SIGKILL and shared["total_cost"].equals(alone["total_cost"])
    assert pd.read_parquet(tmp_path / "shared" / "prices").equals(pd.read_parquet(tmp_path / "alone" / "prices"))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound, so that it is nobody else's, and not listening
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(CaseError, match=r"No Dask scheduler answers at 127\.0\.0\.1"):
            clear(triangle(), scheduler=f"127.0.0.1:{ours.getsockname()[1]}")


def test_a_local_worker_that_dies_is_replaced_and_only_a_deadly_job_is_lost(tmp_path):
    def square(number, mark):
        if number == 5 or (number == 2 and not Path(mark).exists()):
            Path(mark).touch()
            os._exit(1)
        time.sleep(0.01)
        return number**2

    jobs = iter([(number, str(tmp_path / str(number))) for number in range(8)])
    with parallel.using(workers=2):
        answers = {job[0]: answer for job, answer in parallel.as_finished(square, lambda: next(jobs, None))}
    assert answers == {number: None if number == 5 else number**2 for number in range(8)}
