import functools
import os

import pytest

from firmware.simulator import bench


@pytest.fixture(scope="session")
def toolchain():
    if missing := bench.missing_tools():
        reason = f"needs the packages in firmware/simulator/debian-packages.txt; no {', '.join(missing)}"
        if os.environ.get("REQUIRE_AVR_TOOLCHAIN"):
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)


@pytest.fixture(scope="session")
def build(toolchain, tmp_path_factory):
    """Gives a sketch's ELF, compiled once for each set of options."""

    @functools.cache
    def build_once(name, **options):
        return bench.build_sketch(name, tmp_path_factory.mktemp(name), **options)

    return build_once


@pytest.fixture(scope="session")
def run(toolchain, tmp_path_factory):
    return functools.partial(bench.run_sketch, bench.build_simulator(tmp_path_factory.mktemp("simulator")))
