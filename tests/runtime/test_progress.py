"""Progress events and the bar."""

import threading

import numpy as np
import pytest
import reference

from energy_py import classic, eqdist_etest, kgroups, select_k
from energy_py.estimator import KGroups


@pytest.mark.parametrize(
    ("call", "stages"),
    [
        (lambda x, p: kgroups(x, 3, 99, 5, progress=p), ["starts"]),
        (
            lambda x, p: kgroups(x, 3, 99, 2, method="pair", search=True, progress=p),
            ["pairing", "starts", "search"],
        ),
        (
            lambda x, p: kgroups(x, 3, 99, sample_size=50, progress=p),
            ["sampling", "starts", "assigning"],
        ),
        (lambda x, p: eqdist_etest(x, [500, 500], progress=p), ["permutations"]),
        (lambda x, p: select_k(x, [2, 3], progress=p), ["fits"]),
        (lambda x, p: classic.kmedians(x, 3, nstart=2, progress=p), ["starts"]),
    ],
)
def test_progress_events(call, stages):
    events = []
    call(reference.blobs(1000, 2, 3)[0], lambda e: events.append((e, threading.get_ident())))
    assert {thread for _, thread in events} == {threading.get_ident()}
    assert [event.stage for event, _ in events if event.done == 0] == stages
    for stage in stages:
        done, total = zip(*(event[1:] for event, _ in events if event.stage == stage), strict=True)
        assert (sorted(set(done)), done[-1]) == (list(done), total[0])


def test_a_listener_hears_from_inside_the_kernel_and_can_stop_it():
    def stop(event):
        if 0 < event.done < 1:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        kgroups(np.random.default_rng(0).random((100_000, 2)), 3, progress=stop)


def test_progress_true_draws_a_bar(iris, capsys, monkeypatch):
    monkeypatch.setattr("energy_py._runtime.progress._QUIET_SECONDS", 0)
    kgroups(iris, 3, nstart=3, seed=1, progress=True)
    assert "starts: 100%" in capsys.readouterr().err


def test_each_long_phase_has_a_stage(monkeypatch):
    monkeypatch.setattr("energy_py._runtime.job._CYCLES_WORTH_A_STAGE", 0)
    x, events = reference.blobs(9000, 90, 6, spread=0.6)[0], []
    kgroups(x, 6, init="multilevel", seed=1, progress=events.append)
    KGroups(6, random_state=0, n_init=1, progress=events.append).fit(x[:500]).predict(x[:9])
    begun = [event.stage for event in events if event.done == 0]
    assert {"distances", "starts", "extending", "refining", "total", "preparing"} <= set(begun)
    assert [event.stage for event in events if event.done == event.total] == begun
