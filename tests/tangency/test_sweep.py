import os
import signal
import socket
import tracemalloc

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import tangency
from numerics.sweep import chunks, cluster
from tangency import InputError, UndecidedError

MODEL = """
format = 1
[models.scaled]
equations = ["du/dtau = rho*u*(1 - u/q) - u^2/(1 + u^2)"]
assume = ["u >= 0", "rho > 0", "q > 0"]
"""
GRID = {"u": "0:10:61", "rho": "0.1:0.7:50"}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("model") / "budworm.toml").write_text(MODEL)
    return path


@pytest.fixture(scope="module")
def model(file):
    return tangency.load(file).model()


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_NUMBERS", 211)


def rate():
    u, rho = np.meshgrid(np.linspace(0, 10, 61), np.linspace(0.1, 0.7, 50), indexing="ij")
    return u, rho, rho * u * (1 - u / 10) - u**2 / (1 + u**2)


@pytest.mark.usefixtures("small_chunks")
def test_array_npy_and_csv_hold_the_same_numbers(model, tmp_path):
    options = {"over": GRID, "at": {"q": 10}}
    seen = []
    result = tangency.sweep(model, ["u'", "-u/q"], **options, progress=lambda *n: seen.append(n))
    u, rho, true = rate()
    assert_allclose(result, np.stack([true, -u / 10], axis=-1), atol=1e-15)
    assert len(seen) > 10
    assert seen == sorted(seen)
    assert seen[-1] == (3050, 3050)
    for name in ("out.npy", "out.csv"):
        tangency.sweep(model, ["u'", "-u/q"], **options, output=tmp_path / name)
    assert_array_equal(np.load(tmp_path / "out.npy"), result)
    table = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    assert_array_equal(table, np.column_stack([u.ravel(), rho.ravel(), result.reshape(-1, 2)]))
    assert (tmp_path / "out.csv").read_text().startswith("u,rho,u','-u/q\n")


def test_any_kernel_with_axes_in_any_order():
    x, rho, z = sp.symbols("x rho z")
    kernel = tangency.kernel(sp.Matrix([[x, rho], [z, 1]]), [x, rho, z])
    result = tangency.sweep(kernel, over={"ρ": [1, 2, 3], x: "1e-2:1:3:log"}, at={"z": "1/4"})
    assert result.shape == (3, 3, 2, 2)
    assert_allclose(result[2, 1], [[0.1, 3], [0.25, 1]])


def test_equilibria_are_the_roots_inside_the_assumptions(model):
    result = tangency.sweep(model, equilibria=True, over={"rho": "0.3,0.45,0.6"}, at={"q": 10})
    for rho, (found,) in zip((0.3, 0.45, 0.6), result, strict=True):
        roots = np.roots([1, -10, 1 + 10 / rho, -10])
        true = [0, *sorted(roots[roots.imag == 0].real)]
        assert_allclose(found, true + [np.nan] * (4 - len(true)), rtol=1e-12)


def test_equilibria_of_several_states_appear_as_they_enter_the_assumptions():
    sir = tangency.model(
        ["S' = m - b*S*I - m*S", "I' = b*S*I - I"], assume=["S >= 0", "I >= 0", "b > 0", "m > 0"]
    )
    below, above = tangency.sweep(sir, equilibria=True, over={"b": [0.5, 4]}, at={"m": 0.5})
    assert_array_equal(below.T, [[1, 0], [np.nan, np.nan]])
    assert_allclose(above.T, [[0.25, 0.375], [1, 0]])


@pytest.mark.parametrize("equations", ["x' = a*x - tanh(x)", ["x' = -a*x*y", "y' = a*x*y - y"]])
def test_equilibria_that_no_kernel_gives_are_undecided(equations):
    with pytest.raises(UndecidedError, match="at one set of values"):
        tangency.sweep(tangency.model(equations), equilibria=True, over={"a": [1]})


def test_the_command_writes_the_folds(cli, file, tmp_path):
    out = tmp_path / "folds.csv"
    assert cli("sweep", file, "--folds", "rho", "--over", "q=5,10", "-o", out) == (0, "", "")
    none, two = np.genfromtxt(out, delimiter=",", names=True)
    assert np.isnan(none["rho_1"])
    assert_allclose(
        [two["rho_1"], two["rho_2"], two["u_1"]],
        [0.38397073162746, 0.55952501244564, 4.7812837959784],
    )


def test_the_growth_rate_of_a_matrix_is_its_dominant_eigenvalue():
    rows = [["0", "1", "f"], ["s", "0", "0"], ["0", "s", "0.1"]]
    stages = tangency.model(matrix=rows, assume=["f > 0", "0 < s < 1"])
    result = tangency.sweep(stages, "lambda", over={"f": [2, 5]}, at={"s": 0.5})
    matrices = [[[0, 1, f], [0.5, 0, 0], [0, 0.5, 0.1]] for f in (2, 5)]
    assert_allclose(result, np.abs(np.linalg.eigvals(matrices)).max(axis=1))


def test_memory_does_not_grow_with_the_grid(model, tmp_path):
    tangency.sweep(model, "u/q", over={"u": "0:1:20000"}, at={"q": 3})  # loads the compiler
    tracemalloc.start()
    tangency.sweep(model, "u/q", over={"u": "0:1:1e7"}, at={"q": 3}, output=tmp_path / "big.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25e6
    assert np.load(tmp_path / "big.npy", mmap_mode="r")[-1] == 1 / 3
    (tmp_path / "big.npy").unlink()


@pytest.mark.usefixtures("small_chunks")
def test_ctrl_c_leaves_the_old_file_and_no_other(model, tmp_path):
    def interrupt(done, total):
        if done > total / 2:
            signal.raise_signal(signal.SIGINT)

    (out := tmp_path / "out.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        tangency.sweep(model, "u", over=GRID, output=out, overwrite=True, progress=interrupt)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--of u*q --over u=0:1:5", "no value for 'q'"),
        ("--of u --over rh=0:1:5", "did you mean 'rho'"),
        ("--of u --over u=0:1", "START:STOP:COUNT"),
        ("--of u --over u=0:1:2.5", "whole number"),
        ("--of u --over u=0:1:5:log", "off zero"),
        ("--of u --over u=1,a", "finite number"),
        ("--of u --over u=1 --at u=2", "twice"),
        ("--of (u --over u=1", "the quantity"),
        ("--of u --over u=0:1:1e9 q=0:1:1e9", "past the limit"),
        ("--of u --over u=0:1:1e13", "GB"),
        ("--equilibria --over u=1", "is a state"),
        ("--of u --over u=1 -o out.txt", ".csv or .npy"),
    ],
)
def test_bad_commands_say_why_and_write_nothing(cli, file, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    status, _, err = cli("sweep", file, "-o", "out.npy", *words.split())
    assert status == 2
    assert message in err
    assert list(tmp_path.iterdir()) == []


def local_cluster(**options):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        threads_per_worker=1,
        dashboard_address=None,
        # Even with no dashboard, the scheduler would take the fixed port 8787 for health checks.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )


@pytest.mark.usefixtures("small_chunks")
def test_a_cluster_that_loses_a_worker_gives_the_same_file(model, tmp_path):
    options = {"over": GRID, "at": {"q": 10}}
    tangency.sweep(model, "u'", **options, output=tmp_path / "here.csv")
    with local_cluster(n_workers=2) as machines:
        victims = [machines.workers[0].pid]

        def kill_midway(done, total):
            if done > total / 3 and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        address = machines.scheduler_address
        there = tmp_path / "there.csv"
        tangency.sweep(
            model, "u'", **options, output=there, scheduler=address, progress=kill_midway
        )
    assert not victims
    assert there.read_bytes() == (tmp_path / "here.csv").read_bytes()


@pytest.mark.usefixtures("small_chunks")
def test_a_scheduler_that_goes_away_leaves_no_file(model, tmp_path):
    with local_cluster(n_workers=1) as machines, pytest.raises(UndecidedError, match="was lost"):
        options = {"scheduler": machines.scheduler_address, "output": tmp_path / "out.npy"}
        tangency.sweep(model, "u", over=GRID, **options, progress=lambda *_: machines.close())
    assert list(tmp_path.iterdir()) == []


def test_a_cluster_without_workers_is_given_up(model, monkeypatch):
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0)
    with local_cluster(n_workers=0) as machines, pytest.raises(UndecidedError, match="no worker"):
        tangency.sweep(model, "u", over=GRID, scheduler=machines.scheduler_address)


def test_a_scheduler_that_does_not_answer_is_bad_input(model, monkeypatch, tmp_path):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        tangency.sweep(model, "u", over=GRID, scheduler=address, output=tmp_path / "out.npy")
    assert list(tmp_path.iterdir()) == []
