"""The kernels under ASan and UBSan, which must be loaded before Python starts."""

import os
import re
import subprocess
import sys

import pytest

from tests.support.datasets import ROOT

SUITES = [
    "tests/kernels/test_primitives.py",
    "tests/kernels/test_models.py",
    "tests/kernels/test_counts.py",
    "tests/selection/test_against_reference.py",
    "tests/render/test_pictures.py",
    "tests/cuda/test_against_cpu.py",
]


def sanitized(*arguments):
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    settings = {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0:malloc_context_size=0",
    }
    return subprocess.run(
        [sys.executable, "-m", *arguments],
        cwd=ROOT,
        env={**os.environ, **settings},
        capture_output=True,
        text=True,
        timeout=280,
    )


@pytest.mark.parametrize(
    ("kernel", "report"),
    [
        ("global_overrun", "heap-buffer-overflow"),
        ("shared_overrun", "global-buffer-overflow"),
        ("narrow_index", "signed integer overflow"),
    ],
)
def test_the_sanitizers_catch_mistakes(kernel, report):
    result = sanitized("tests.cuda.emulator.faults", kernel)
    assert result.returncode and report in result.stderr


def test_the_kernels_are_clean():
    # Output is not captured by descriptor, or a report would be lost when the process aborts.
    options = ["-qx", "--capture=sys", "-p", "no:cacheprovider", "--hypothesis-profile=brief"]
    result = sanitized("pytest", *options, "-k", "cuda-emulated", *SUITES)
    assert result.returncode == 0, result.stdout + result.stderr
    assert int(re.search(r"(\d+) passed", result.stdout)[1]) > 50
