"""Real worker processes, on the loopback interface only."""

import itertools
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time

import dask.config
import psutil
import pytest
from distributed import Client, KilledWorker, LocalCluster

import pplc

LOOPBACK = "127.0.0.1"


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def empty_cluster():
    pages = {"dashboard_address": f"{LOOPBACK}:0"}
    return LocalCluster(n_workers=0, host=LOOPBACK, dashboard_address=None, scheduler_kwargs=pages)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Its workers have a working folder and a compile cache of their own, and are not restarted."""
    home = tmp_path_factory.mktemp("workers")
    with empty_cluster() as cluster, Client(cluster, set_as_default=False) as client:
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address]
        command += ["--host", LOOPBACK, "--no-dashboard", "--no-nanny", "--nthreads", "1"]
        command += ["--dashboard-address", f"{LOOPBACK}:0"]
        environment = {**os.environ, "PPLC_CACHE_DIR": str(home / "cache")}
        workers = [subprocess.Popen(command, cwd=home, env=environment) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def untimed(text):
    return [{**json.loads(line), "seconds": None} for line in text.splitlines()]


def busy(client):
    """The ids of the worker processes that are in a task."""
    found = client.run(lambda dask_worker: dask_worker.state.executing_count and os.getpid())
    return list(filter(None, found.values()))


def test_workers_need_no_shared_disk(client, folder):
    (folder / "ys.csv").write_text("y\n0.5\n1.5\n")
    (folder / "prior.mc").write_text("let prior = lam. assume (Gaussian 0. 1.)")
    (folder / "m.mc").write_text(
        'include "prior.mc" external ys : [Float] mexpr let x = prior () in '
        "iter (lam y. observe y (Gaussian x 1.)) ys; [x, x]"
    )
    model, call = pplc.load("m.mc"), {"seed": 3, "sweeps": 150, "data": {"ys": "ys.csv:y"}}
    there, here = model.run(50, client=client, **call), model.run(50, **call)
    assert there.log_z_per_sweep.tolist() == here.log_z_per_sweep.tolist()
    assert (there.values(), there.weights.tolist()) == (here.values(), here.weights.tolist())
    until(lambda: not client.cluster.scheduler.tasks)


@pytest.mark.parametrize(
    "flags", ["-m smc-tempered -p 64 --sweeps 3", "-m mcmc --temperatures 3 -i 100 --chains 3"]
)
def test_tempering_gives_what_it_gives_here(client, ppl_run, flags):
    call = f"coin.mc {flags} --seed 1 --format json"
    there, here = ppl_run(f"{call} --scheduler {client.scheduler.address}"), ppl_run(call)
    assert (there.status, there.err) == (0, here.err) and untimed(there.out) == untimed(here.out)
    assert [line["normConst"] for line in untimed(there.out)] == [pytest.approx(-7, abs=1)] * 3


@pytest.mark.parametrize("data", ["mode=4 --data chance=0", "mode=5 --data chance=0.99"])
def test_output_and_faults_come_back_as_in_a_local_run(client, ppl_run, data):
    call = f"modes.mc --data {data} -p 20 --seed 1 --sweeps 40 --format json"
    there, here = ppl_run(f"{call} --scheduler {client.scheduler.address}"), ppl_run(call)
    assert (there.status, there.err) == (here.status, here.err) and here.err
    assert untimed(there.out) == untimed(here.out)


def test_another_release_on_a_worker_is_refused(client, folder, monkeypatch):
    monkeypatch.setattr("pplc.api.cluster.version", lambda: "0.0")
    with pytest.raises(pplc.PplError, match=r"has pplc .* but the run was started with 0\.0"):
        pplc.load("coin.mc").run(client=client)


def test_ctrl_c_keeps_sweeps_that_finished_out_of_turn_and_frees_the_workers(client, folder):
    model = pplc.load("modes.mc")
    # Only the sweep with the largest draw will be endless, and it must be the first.
    for seed in itertools.count():
        call = {"particles": 1, "seed": seed, "sweeps": 8}
        first, *others = model.run(data={"mode": 0, "chance": 0}, **call).values()
        if first > max(others):
            break
    finished = []

    def note_finished():
        sweeps = [(key, f) for key, f in list(client.futures.items()) if isinstance(key, tuple)]
        finished.extend(others[key[1] - 1] for key, f in sweeps if f.status == "finished")
        return len(sweeps) == call["sweeps"] and finished

    def interrupt():
        try:
            until(note_finished)
        finally:
            os.kill(os.getpid(), signal.SIGINT)

    until(lambda: not client.futures)
    threading.Thread(target=interrupt).start()
    with pytest.raises(pplc.Interrupted) as caught:
        model.run(data={"mode": 2, "chance": max(others)}, client=client, **call)
    assert set(finished) <= set(caught.value.result.values()) <= set(others)
    until(lambda: not busy(client))


@pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")
def test_chains_give_the_same_samples_and_ctrl_c_keeps_them(client, folder, monkeypatch):
    model, settings = pplc.load("coin.mc"), {"method": "mcmc", "chains": 2, "seed": 3}
    here = model.run(iterations=300, **settings)
    assert model.run(iterations=300, client=client, **settings).values() == here.values()

    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("pplc.api.progress.Progress.bar", interrupt)
    with pytest.raises(pplc.Interrupted) as stop:
        model.run(iterations=10**12, warmup=0, thin=100, client=client, **settings)
    assert len(stop.value.result.values()) > 10


def test_a_worker_killed_in_mid_run_changes_nothing(client, folder):
    def doom():
        """Its second sweep is its last: it dies with one unfinished, and others queued."""
        from pplc.runtime.cpu import CpuEngine

        sweep, calls = CpuEngine.sweep, []

        def fatal(*arguments):
            calls.append(sweep(*arguments))
            if len(calls) == 2:
                os.kill(os.getpid(), signal.SIGKILL)
            return calls[-1]

        CpuEngine.sweep = fatal

    model, call = pplc.load("coin.mc"), {"seed": 2, "sweeps": 40}
    model.run(client=client, **call)  # so that neither worker is held up by compiling
    client.run(doom, workers=[min(client.nthreads())])
    there, here = model.run(1000, client=client, **call), model.run(1000, **call)
    assert len(client.nthreads()) == 1
    assert there.log_z_per_sweep.tolist() == here.log_z_per_sweep.tolist()
    assert there.values() == here.values()


def test_a_local_cluster_stays_on_loopback_and_ends_with_ctrl_c(start, ppl_run):
    call = "coin.mc -p 100 --seed 1 --format json --sweeps"
    process = start(f"{call} 1e9 --scheduler local")
    first = "".join(process.stdout.readline() for _ in range(3))
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    assert {c.laddr.ip for member in family for c in member.net_connections()} == {LOOPBACK}
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert re.fullmatch(r"interrupted after [\d,]+ of 1,000,000,000 sweeps\n", err)
    assert process.returncode == 130
    assert untimed(first) == untimed(ppl_run(f"{call} 3").out)
    until(lambda: not any(m.is_running() and m.status() != psutil.STATUS_ZOMBIE for m in family))


def test_a_local_cluster_whose_workers_all_die(ppl_run, monkeypatch):
    command = [sys.executable, "-c", "import time; time.sleep(0.5)"]
    monkeypatch.setattr("pplc.tools.scheduler._local_worker", lambda _: subprocess.Popen(command))
    status, _, err = ppl_run("coin.mc --scheduler local")
    assert status == 1 and err == "error: the local cluster's workers have all died\n"


def test_only_one_thread_closes_a_local_cluster_after_a_run(ppl_run, monkeypatch):
    closers, close = set(), LocalCluster.close

    def slowly(cluster, *args, **kwargs):
        closers.add(threading.current_thread())
        time.sleep(0.5)  # the workers are dead by now, and their watcher is awake
        return close(cluster, *args, **kwargs)

    monkeypatch.setattr(LocalCluster, "close", slowly)
    assert ppl_run("coin.mc --scheduler local").status == 0
    assert closers == {threading.current_thread()}


def test_a_scheduler_that_goes_away(folder):
    model = pplc.load("coin.mc")
    with empty_cluster() as cluster, Client(cluster, set_as_default=False, timeout=2) as client:
        closer = threading.Thread(target=lambda: until(lambda: client.futures) and cluster.close())
        closer.start()
        with pytest.raises(pplc.PplError, match="the cluster was lost"):
            model.run(client=client)
        closer.join()


def test_addresses_that_lead_to_no_scheduler(ppl_run):
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{closed.getsockname()[1]}"
        status, _, err = ppl_run(f"coin.mc --scheduler {address}")
    assert status == 1 and err.startswith(f"error: cannot reach a Dask scheduler at {address}")
    status, _, err = ppl_run(f"coin.mc --scheduler tcp://{LOOPBACK}:port")
    assert status == 2 and "--scheduler takes `local` or an address such as" in err


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (KilledWorker("task", None, 3), "every worker that took"),
        (ModuleNotFoundError("pplc"), "need the same release of pplc"),
    ],
)
def test_what_dask_raises_is_put_in_plain_words(folder, failure, message):
    class Failing:
        nthreads = dict

        def submit(self, *arguments, **options):
            raise failure

    with pytest.raises(pplc.PplError, match=message):
        pplc.load("coin.mc").run(client=Failing())
