import numpy as np

from rtaraim_replay.campaign.checkpoint import restore, save


def test_arrays_that_share_memory_still_do_and_a_lone_view_stays_small():
    table = np.zeros(6, [("a", np.float64), ("b", np.int64)])
    saved = save([table[2:4], table["b"], table, np.zeros(100_000)[:2]], [])
    rows, column, whole, _ = restore(saved, [])
    whole["b"] = range(6)
    assert (rows["b"].tolist(), column.tolist()) == ([2, 3], [0, 1, 2, 3, 4, 5])
    assert not table["b"].any() and len(saved) < 2000
