"""A real Dask scheduler, which has no carbonsim, and two worker processes, all on the loopback interface."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import dataclass

import pytest
import xarray as xr

import carbonsim
from carbonsim.config import InputError
from carbonsim.errorparam import save_error_model
from carbonsim.errorparam.regression.model import Regression
from carbonsim.execution import cluster, context
from carbonsim.execution.executors import usable_cores

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@dataclass
class Running:
    address: str
    scheduler: subprocess.Popen
    client: distributed.Client
    workers: dict[str, subprocess.Popen]

    def kill_the_busier_worker(self):
        processing = self.client.processing()
        busy = max(processing, key=lambda address: len(processing[address]))
        self.workers[self.client.scheduler_info()["workers"][busy]["name"]].kill()


@pytest.fixture
def start_cluster(tmp_path):
    with ExitStack() as stack:

        def start(program, *arguments, bare=False):
            hide = "import sys; sys.modules['carbonsim'] = None; " * bare
            code = f"{hide}from distributed.cli.dask_{program} import main; main()"
            command = [sys.executable, "-c", code, *LOOPBACK, *arguments]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        def with_workers(*names):
            contact = tmp_path / "scheduler.json"
            scheduler = start("scheduler", "--port", "0", "--scheduler-file", contact, bare=True)
            while not (contact.exists() and contact.read_text().endswith("}")):
                assert scheduler.poll() is None
                time.sleep(0.1)
            address = json.loads(contact.read_text())["address"]
            options = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
            workers = {n: start("worker", address, "--name", n, *options, bare=n == "bare") for n in names}
            client = distributed.Client(address, set_as_default=False)
            stack.callback(client.close)
            if names:
                client.wait_for_workers(len(names), timeout=120)
            return Running(address, scheduler, client, workers)

        yield with_workers


def assert_same_with_a_worker_killed(study, stage, running, folder, monkeypatch):
    """Run locally, then on the cluster with a busy worker killed after the first result of `stage`."""
    local = carbonsim.run(study, folder / "local", jobs=1, progress=False)

    def kill_midway(results, total, description):
        for number, result in enumerate(results):
            if number == 0 and description == stage:
                running.kill_the_busier_worker()
            yield result

    monkeypatch.setattr(context, "with_progress", kill_midway)
    remote = carbonsim.run(study, folder / "remote", scheduler=running.address)
    assert len(running.client.nthreads()) == 1
    xr.testing.assert_identical(remote, local)


def test_l2e_days_survive_a_killed_worker(start_cluster, tmp_path, monkeypatch):
    names = ("xco2_random", "xco2_bias", "xch4_random", "xch4_bias")
    model = Regression(coefficients=dict.fromkeys(names, (1, 0.01, 0.1, -0.5, 0.2, 1, 0.01, 30)))
    save_error_model(model, tmp_path / "model.json")
    settings = {"start": "2008-07-01", "end": "2008-07-08", "thinning": 300}
    settings["overpass"] = {"south": 0, "north": 1, "west": -30, "east": -29}
    study = {"kind": "l2e", "coefficients": tmp_path / "model.json", "l2e": settings}
    assert_same_with_a_worker_killed(study, "L2e days", start_cluster("a", "b"), tmp_path, monkeypatch)
    files = sorted(tmp_path.glob("local/l2e/*.nc"))
    assert len(files) == 8
    for path in files:
        pair = (path, tmp_path / "remote" / "l2e" / path.name)
        xr.testing.assert_identical(*(xr.load_dataset(file, decode_cf=False) for file in pair))


def test_scenario_batches_survive_a_killed_worker(start_cluster, tmp_path, monkeypatch):
    study = {"kind": "mission", "keep_spectra": False}
    study["scenes"] = {"grid": {"sza": [20, 40, 60], "aod": [0.1, 0.15, 0.2]}}
    assert_same_with_a_worker_killed(study, "Retrievals", start_cluster("a", "b"), tmp_path, monkeypatch)


def test_arguments_errors_and_a_lost_scheduler(start_cluster, monkeypatch):
    running = start_cluster("a")
    with pytest.raises(InputError, match="was lost"), cluster.cluster_executor(running.address) as executor:
        # Dask itself would take this item for a task, and call it.
        assert list(executor.map(len, [(abs, -7)])) == [2]
        with monkeypatch.context() as patch, pytest.raises(InputError, match="same environment"):
            patch.setattr(cluster, "__version__", "0.0")
            list(executor.map(len, [()]))
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
        running.client.close()
        for _ in executor.map(time.sleep, [0, 60]):
            running.scheduler.kill()


def test_a_worker_without_carbonsim_and_workers_that_never_return(start_cluster, monkeypatch, capsys):
    running = start_cluster("bare")
    with (
        pytest.raises(InputError, match="lacks a package"),
        cluster.cluster_executor(running.address) as pool,
    ):
        list(pool.map(abs, [1]))
    monkeypatch.setenv("CARBONSIM_WAIT_MINUTES", "0.01")
    with pytest.raises(InputError, match="No worker has"), cluster.cluster_executor(running.address) as pool:
        running.workers["bare"].kill()
        list(pool.map(abs, [1]))
    assert capsys.readouterr().err.count("All workers have left") == 1


def test_more_tasks_are_sent_when_workers_join_during_a_stage(monkeypatch):
    class Client:
        """A hundred workers join after the first count, and nothing ends until each has a task."""

        status, counts, futures = "running", 0, []

        def nthreads(self):
            self.counts += 1
            assert self.counts < 1000
            return dict.fromkeys(range(100 if self.counts > 1 else 0), 1)

        def submit(self, task, pure):
            self.futures.append((Future(), task))
            for future, call in self.futures if len(self.futures) >= 100 else []:
                future.done() or future.set_result(call())
            return self.futures[-1][0]

    monkeypatch.setattr(cluster, "_COUNT_SECONDS", 0)
    assert list(cluster.Cluster(Client(), 1).map(abs, range(0, -120, -1))) == list(range(120))


@pytest.mark.parametrize(("granted", "expected"), [("3", 3), ("500", 64), ("", 64), ("0", 64), ("x", 64)])
def test_slurm_limits_the_default_number_of_workers(monkeypatch, granted, expected):
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
    assert usable_cores() == expected


def test_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{silent.getsockname()[1]}", "", "tcp://127.0.0.1:port"):
            with pytest.raises(InputError, match="no Dask scheduler"), cluster.cluster_executor(address):
                pass


def test_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"carbonsim\[cluster\]"), cluster.cluster_executor(""):
        pass
