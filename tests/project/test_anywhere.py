"""Installations and settings other than a developer's."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from platformdirs import user_cache_path

import backporch_models
from backporch_common.cache import cache_root, tool_environment
from backporch_synth import run_yosys

KERNELS = """
import numba, numpy as np
{prelude}
from backporch_models._jit import inline_kernel, kernel

@inline_kernel
def low_byte(x):
    return np.uint8(x)

@kernel
def total(values):
    return sum([low_byte(x) for x in np.clip(values, 0, 1000)])

print(total(np.arange(250, 260)), len(total.signatures), type(numba.njit(lambda: 0)).__name__)
"""
LOW_BYTES = str(sum(x % 256 for x in range(250, 260)))


@pytest.fixture
def nowhere(tmp_path):
    """The settings of a home that not even root can write to."""
    (file := tmp_path / "a file").touch()
    names = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    return dict.fromkeys(names, str(file / "home"))


def run_kernels(folder, prelude="", **settings):
    (folder / "kernels.py").write_text(KERNELS.format(prelude=prelude))
    env = os.environ | {"BACKPORCH_CACHE": str(folder / "cache")} | settings
    done = subprocess.run(
        [sys.executable, "kernels.py"], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.signoff
def test_digitize_in_a_read_only_install_without_a_home_or_the_jit(backporch, tmp_path, nowhere):
    words = ("digitize", "--chip", "tlv5734", "--json")
    usual = json.loads(backporch(*words).stdout)
    installed = shutil.copytree(
        Path(backporch_models.__file__).parent,
        tmp_path / "site" / "backporch_models",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for package in installed.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    path = os.pathsep.join(filter(None, [str(installed.parent), os.environ.get("PYTHONPATH")]))
    env = {"PYTHONPATH": path, "BACKPORCH_CACHE": str(cache_root()), "NUMBA_DISABLE_JIT": "1"}
    confined = json.loads(backporch(*words, env=nowhere | env).stdout)
    assert confined["psnr_db"] == usual["psnr_db"]


def test_disabling_the_jit_leaves_our_kernels_compiled_and_the_users_not(tmp_path):
    done = run_kernels(tmp_path, NUMBA_DISABLE_JIT="1")
    assert done.stdout.split() == [LOW_BYTES, "1", "function"]


def test_a_numba_with_other_internals_only_costs_the_cache(tmp_path):
    done = run_kernels(tmp_path, "del numba.core.compiler.CompileResult._reduce")
    assert done.stdout.split() == [LOW_BYTES, "1", "CPUDispatcher"]
    assert "compiled on every run" in done.stderr
    assert not (tmp_path / "cache").exists()


@pytest.fixture
def homeless(monkeypatch, tmp_path, nowhere):
    """The folder that the cache should move to."""
    for name, value in nowhere.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("BACKPORCH_CACHE", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"backporch-{os.getuid()}"


def test_without_a_home_the_cache_is_a_private_temporary_folder(homeless):
    assert cache_root() == homeless
    assert homeless.stat().st_mode & 0o777 == 0o700


def test_a_temporary_folder_that_others_can_write_to_is_not_used(homeless):
    homeless.mkdir()
    homeless.chmod(0o777)
    with pytest.raises(PermissionError, match="BACKPORCH_CACHE"):
        cache_root()


@pytest.mark.signoff
def test_a_first_run_needs_neither_a_home_nor_the_jit(backporch, tmp_path, nowhere):
    # Yosys, which takes a minute to compile, is found ready where such a run would put it.
    run_yosys("", tmp_path)
    (tmp_path / "cache").mkdir()
    compiled = tool_environment().get("YOWASP_CACHE_DIR", user_cache_path("YoWASP"))
    (tmp_path / "cache" / "yowasp-builds").symlink_to(compiled)
    env = nowhere | {"BACKPORCH_CACHE": "cache", "NUMBA_DISABLE_JIT": "1"}
    done = backporch("digitize", "--chip", "tlv5734", "--json", env=env)
    assert json.loads(done.stdout)["psnr_db"] > 34
