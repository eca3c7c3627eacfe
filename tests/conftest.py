import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests import schedule

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already use every core

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    return (yield) + schedule.EXTRA_WORKERS


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: schedule.rank(item.nodeid))
    gc.freeze()  # or each full collection of garbage would walk through thousands of tests


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI allows no skipped test: {report.longrepr}"
    return report
