"""What is tried for readmission."""

from rtaraim.monitor.fde import _parts


def test_satellites_are_tried_one_by_one_and_then_together():
    assert list(_parts(frozenset({"G02", "E05"}))) == [{"E05"}, {"G02"}, {"E05", "G02"}]
    assert list(_parts(frozenset({"G02"}))) == [{"G02"}]
