import pytest

from helpers import model
from sdpclust.run.forecast import Forecast

SMALL, SLOW, LARGE = model(N=100), model(N=100, p=0.5), model(N=1000)


def left_after(done, pending, earlier=(), workers=1):
    """The estimate once `done` have run, after a minute spent starting workers."""
    now = 60
    forecast = Forecast([cell for cell, _ in done] + pending, earlier, clock=lambda: now)
    for cell, seconds in done:
        now += seconds / workers
        forecast.record(cell, seconds)
    return forecast.seconds_left()


def test_one_trial_gives_no_pace():
    assert left_after([(SMALL, 1)], [SMALL]) is None


@pytest.mark.parametrize("workers", [1, 8])
def test_each_trial_counts_with_its_cells_time(workers):
    done = [(SLOW, 100)] + [(SMALL, 1)] * 50
    assert left_after(done, [SLOW] * 9, (), workers) == pytest.approx(900 / workers, rel=0.01)
    assert left_after(done, [SMALL] * 9, (), workers) == pytest.approx(9 / workers, rel=0.01)


def test_an_earlier_run_tells_what_a_cell_costs():
    assert left_after([(SMALL, 1)] * 3, [SLOW], [(SLOW, 500)]) == pytest.approx(500, rel=0.01)


def test_an_unseen_size_is_scaled_from_those_seen():
    assert 100 <= left_after([(SMALL, 1)] * 3, [LARGE]) <= 1000
    done = [(SMALL, 1), (model(N=200), 8)]
    assert left_after(done, [LARGE]) == pytest.approx(1000, rel=0.01)
