import logging
import os
import subprocess
import sys
import traceback
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.register_profile("campaign", max_examples=1500, deadline=None, database=None)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session", autouse=True)
def private_kernel_cache(tmp_path_factory):
    os.environ.setdefault("PATHFOLLOW_CACHE", str(tmp_path_factory.mktemp("kernels")))


@pytest.fixture(autouse=True)
def engine_bugs_are_raised():
    """A branch that fails ends with a warning. Under test, only an error from the test's own functions may."""

    class Raising(logging.Handler):
        def emit(self, record):
            _, error, trace = record.exc_info
            folder = Path(__file__).parent
            if not any(folder in Path(frame.filename).parents for frame in traceback.extract_tb(trace)):
                raise error

    logger, handler = logging.getLogger("pathfollow"), Raising()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    yield
    logger.removeHandler(handler)


@pytest.fixture
def command(tmp_path):
    """Runs the command line in an empty folder."""

    def run(*arguments):
        line = [sys.executable, "-m", "pathfollow", *map(str, arguments)]
        done = subprocess.run(
            line, cwd=tmp_path, capture_output=True, text=True, encoding="utf-8", timeout=120
        )
        assert "Traceback" not in done.stderr
        return done

    return run
