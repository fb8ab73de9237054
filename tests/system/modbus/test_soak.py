"""A short run of the soak in tests/bench/modbus."""

from support.modbus_soak import FAULTS, soak


def test_no_wrong_value_is_published_on_lines_that_go_wrong_at_random(gateway):
    faults, good, wrong = soak(gateway, transactions=4000, seed=1, line_count=12, timeout=120)
    assert wrong == []
    assert all(faults[fault] > 10 for fault in FAULTS)
    assert faults["standstill"] > 1
    assert good > 500
