"""On a dask cluster of two worker processes, which these tests start on the loopback."""

import os
import socket
import threading
import time

import pytest

from alm.studies import workers
from tests.insurers import ROOT, command, set_options
from tests.studies import FEW_PATHS, saver, study

FEW_VALUATIONS = {
    "capital.scenarios": 256,
    "capital.inner_scenarios": 16,
    "capital.fitting_points": 64,
    "capital.test_points": 8,
    "capital.ratio_points": 0,
}

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        env={"PYTHONPATH": str(ROOT)},
    ) as started:
        yield started


@pytest.mark.slow
def test_a_study_a_projection_and_the_capital_give_the_local_digits(cluster, insurer):
    saver(insurer).set(FEW_PATHS | {"run.horizon": 4})
    plan = {"plan.scenarios": 128, "plan.years": 1, "plan.named_stresses": "[]"}
    for name, options in {
        "linkers": ["--shares", "0,0.1"],
        "project": set_options(plan),
        "capital": ["--method", "proxy", *set_options(FEW_VALUATIONS)],
    }.items():
        remote = study(name, insurer, *options, "--scheduler", cluster.scheduler_address)
        assert remote == study(name, insurer, *options), name


@pytest.mark.slow
def test_a_worker_killed_at_work_changes_no_digit(cluster, insurer):
    saver(insurer).set(FEW_PATHS)
    vary, killed = ("--vary", "company.tax_rate=0:0.09:0.01"), []

    def kill_a_busy_worker():
        deadline = time.monotonic() + 120.0
        while not killed and time.monotonic() < deadline:
            time.sleep(0.005)
            for nanny in cluster.workers.values():
                state = cluster.scheduler.workers[nanny.worker_address]
                jobs = [str(task.key) for task in state.processing.copy()]
                if any(key.startswith("job-") and int(key.split("-")[-1]) > 3 for key in jobs):
                    os.kill(nanny.pid, 9)
                    killed.append(state.address)
                    break

    killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
    killer.start()
    remote = study("sweep", insurer, *vary, "--scheduler", cluster.scheduler_address)
    assert len(killed) == 1
    assert killed[0] not in cluster.scheduler.workers
    assert remote == study("sweep", insurer, *vary)


def test_a_worker_with_other_code_is_refused(cluster, insurer, monkeypatch):
    monkeypatch.setattr(workers, "code_fingerprint", lambda: "another version")
    outcome = command("linkers", saver(insurer).folder, "--scheduler", cluster.scheduler_address)
    assert outcome.exit_code == 2
    assert "Install the same versions" in outcome.stderr


def test_an_address_with_no_scheduler_is_refused(insurer, monkeypatch):
    monkeypatch.setattr(workers, "CONNECTION_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # held, and not listened on
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        outcome = command("linkers", saver(insurer).folder, "--scheduler", address)
    assert outcome.exit_code == 2
    assert f"no dask scheduler at {address}" in outcome.stderr
