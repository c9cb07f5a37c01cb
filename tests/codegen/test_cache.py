"""Machine code on disk: used again, and never trusted when damaged."""

import ctypes
import subprocess
import sys

import pytest

from codegen.llvm import cache

ir = pytest.importorskip("llvmlite.ir")
jit = pytest.importorskip("codegen.llvm.jit")
vectors = pytest.importorskip("codegen.llvm.vectors")

COUNT_COMPILATIONS = """
import numpy as np, tangency
from codegen.llvm import jit
made, make = [], jit._machine_code
jit._machine_code = lambda *args: made.append(1) or make(*args)
print(tangency.kernel("exp(x) - 1", ["x"])(np.zeros(10_000)).sum(), len(made))
"""


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    monkeypatch.setenv("TANGENCY_CACHE", str(tmp_path))
    made, make = [], jit._machine_code
    monkeypatch.setattr(jit, "_machine_code", lambda *args: made.append(1) or make(*args))
    return made


def answer(number, target=None):
    module = ir.Module()
    vectors.Builder(module, "answer", [], 1, vectors.INTEGER).ir.ret(vectors.integer(number))
    library = jit.Library(module, target or jit.host())
    return library.function("answer", ctypes.c_int64)()


def test_code_is_kept_for_each_source_and_processor(compilations):
    assert [answer(1), answer(2), answer(1), len(compilations)] == [1, 2, 1, 2]
    assert answer(1, jit.Target(jit.host().triple, "", "")) == 1
    assert len(compilations) == 3


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:100], lambda b: b[:-1] + bytes([b[-1] ^ 1])],
    ids=["empty", "cut", "flipped"],
)
def test_a_damaged_file_is_made_again(compilations, damage):
    answer(7)
    (file,) = cache.folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [answer(7), answer(7), len(compilations)] == [7, 7, 2]


def test_a_file_under_another_name_is_not_run(compilations):
    answer(1), answer(2)
    first, second = cache.folder().iterdir()
    first.write_bytes(second.read_bytes())
    assert [answer(1), answer(2)] == [1, 2]


def test_a_cache_that_cannot_be_written_does_no_harm(compilations, tmp_path, monkeypatch):
    (tmp_path / "file").write_text("not a folder")
    monkeypatch.setenv("TANGENCY_CACHE", str(tmp_path / "file"))
    assert [answer(3), answer(3), len(compilations)] == [3, 3, 2]


def test_the_cache_stays_bounded_and_spares_other_files(compilations, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_FILES", 4)
    answer(0)
    (cache.folder() / "notes.txt").write_text("mine")
    for number in range(1, 12):
        answer(number)
    assert len(list(cache.folder().glob("*.kernel"))) <= 4
    assert (cache.folder() / "notes.txt").exists()


def test_after_two_processes_race_a_third_compiles_nothing(compilations):
    def start():
        command = [sys.executable, "-c", COUNT_COMPILATIONS]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    racing = [process.communicate()[0].split() for process in [start(), start()]]
    assert [total for total, _ in racing] == ["0.0", "0.0"]
    assert sum(int(made) for _, made in racing) >= 2
    assert start().communicate()[0].split() == ["0.0", "0"]
