"""The order of the test files, for workers that each take the next file.

Tests of real time mostly wait. They come first, side by side, while no long computation competes with them.
The longest computations follow, so that none is left to run alone at the end.
"""

WAITING = (
    "adapters/cli/test_service.py",
    "adapters/outputs/cockpit/",
    "adapters/outputs/mqtt/",
    "adapters/cli/test_reset.py",
    "adapters/cli/demo/",
    "adapters/inputs/live/",
    "adapters/links/",
    "adapters/outputs/avionics/",
    "adapters/outputs/files/",
    "replay/test_cluster.py",
)
LONG = (
    "test_interference_recordings.py",
    "test_real_recordings.py",
    "rtaraim_core/studies/",
    "rtaraim_core/availability/",
    "search/",
    "test_docs.py",
    "adapters/cli/",
    "replay/report/",
    "rtaraim_core/compiled/",
)
EXTRA_WORKERS = 2  # beyond the cores, which would idle while tests wait


def rank(node_id):
    places = (*WAITING, *LONG, "")
    return next(at for at, place in enumerate(places) if node_id.removeprefix("tests/").startswith(place))
