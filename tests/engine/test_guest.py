"""Threads, forks, signals, memory and the progress bar."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import draw, run_python

import equivar as ev

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals or a pseudo-terminal")
linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
PEAK = """
    def peak():
        return int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]) / 1000
"""


def test_calls_from_many_threads():
    samples = draw(np.random.default_rng(1), "continuous", (40, 40))

    def call(seed):
        return ev.baker(*samples, n_resamples=100_000, seed=seed, workers=2)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(call, range(32))) == list(map(call, range(32)))


@posix
def test_a_child_forked_after_the_pool_was_used():
    run_python("""
        import os, signal, sys
        x, y = np.random.default_rng(1).normal(size=(2, 50))
        call = lambda: ev.baker(x, y, n_resamples=500_000, seed=1, workers=2)
        expected = call()
        for generation in range(2):
            if child := os.fork():
                sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) or call() != expected)
            signal.alarm(60)
            assert call() == expected
    """)


@posix
def test_ctrl_c_stops_work_that_has_released_the_gil():
    # None of these would end within the helper's time limit, and the timer thread needs the GIL.
    output = run_python("""
        import os, signal, threading
        rng = np.random.default_rng(1)
        x, y, z = rng.normal(size=(3, 50))
        rows = rng.normal(size=(2, 500, 50))
        deep = rng.normal(size=(8, 500, 40)) * np.arange(1, 9)[:, None, None]
        endless = {"n_resamples": 10**13}
        for workers in (1, 2):
            for call in [
                lambda: ev.baker(x, y, workers=workers, **endless),
                lambda: ev.baker(x, y[:30], center="median", workers=workers, **endless),
                lambda: ev.baker(x, y, z, workers=workers, **endless),
                lambda: ev.baker(x, y, method="stratified", workers=workers, **endless),
                lambda: ev.baker(x, y, method="tail", workers=workers, **endless),
                lambda: ev.levene(*deep, axis=1, method="tail", workers=workers),
                lambda: ev.levene(*rows, axis=1, workers=workers, **endless),
                lambda: ev.levene(*rows, axis=1, stop_after=10**12, workers=workers, **endless),
                lambda: ev.baker(*rows[:, :, :22], axis=1, method="exact", workers=workers),
                lambda: ev.scale_ratios(*rows[0], n_resamples=10**6, workers=workers),
            ]:
                threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
                try:
                    call()
                except KeyboardInterrupt:
                    print("stopped", ev.baker(x, y, seed=1, workers=workers).pvalue)
    """)
    assert len(output.splitlines()) == 20
    assert len(set(output.splitlines())) == 1


@linux
def test_memory_does_not_grow_with_the_resamples():
    output = run_python(
        PEAK
        + """
    x, y = np.random.default_rng(1).normal(size=(2, 20))
    ev.baker(x, y, n_resamples=10**4, workers=2)
    before = peak()
    ev.baker(x, y, n_resamples=10**8, workers=2)
    print(peak() - before)
    """
    )
    assert float(output) < 2


@linux
def test_a_batch_does_not_copy_its_input():
    output = run_python(
        PEAK
        + """
    x = np.random.default_rng(1).random((400_000, 100), dtype=np.float32)
    before = peak()
    ev.baker(x, x[0], axis=1, n_resamples=1, workers=2)
    print(peak() - before)
    """
    )
    # As doubles, x and the broadcast y would be 640 MB.
    assert float(output) < 150


@linux
def test_requests_past_a_limit_are_refused_before_allocating():
    run_python("""
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
        x, y, z = np.random.default_rng(1).normal(size=(3, 100_000))
        tests = [(ev.baker, {}), (ev.baker, {"center": "median"}), (ev.obrien, {}), (ev.levene, {})]
        designs = [(30, 30), (5, 3000), (400, 400), (100_000, 100_000), (20, 20, 20)]
        exact = [(t, [v[:n] for v, n in zip((x, y, z), d)], o) for d in designs for t, o in tests]
        exact += [(test, (x[:2000], y[:2000]), {}) for test in (ev.ansari, ev.squared_ranks)]
        calls = [
            (lambda t=t, s=s, o=o: t(*s, method="exact", **o), "monte-carlo") for t, s, o in exact
        ]
        calls += [
            (lambda: ev.scale_ratios(x, y, n_resamples=10**12), "n_resamples"),
            (lambda: ev.scale_ratios(*x.reshape(-1, 4)), "number of samples"),
            (lambda: ev.MedianRank(10**12, 5), "n1"),
            (lambda: ev.MedianRank(1000, 5).sample(10**9), "size"),
            (lambda: ev.SadowskiNull([10**12, 5]), "sizes"),
            (lambda: ev.power("baker", (10**9, 10**9), 2), "sizes"),
        ]
        for call, advice in calls:
            try:
                call()
            except ValueError as error:
                assert advice in str(error), error
            else:
                raise AssertionError(call.__defaults__)
    """)


@linux
def test_the_thread_count_follows_the_environment(monkeypatch):
    def threads_started(**options):
        counts = []

        def call():
            before = set(os.listdir("/proc/self/task"))
            ev.baker(range(50), range(50), n_resamples=500_000, **options)
            counts.append(len(set(os.listdir("/proc/self/task")) - before))

        thread = threading.Thread(target=call)
        thread.start()
        thread.join()
        return counts[0]

    monkeypatch.setenv("EQUIVAR_NUM_THREADS", "4")
    assert (threads_started(), threads_started(workers=1)) == (3, 0)
    monkeypatch.setenv("EQUIVAR_NUM_THREADS", "many")
    with pytest.raises(ValueError, match="EQUIVAR_NUM_THREADS"):
        ev.baker([1, 2], [3, 5])


@pytest.mark.parametrize(
    ("setting", "terminal", "patience", "shown"),
    [
        (True, False, 99, True),
        (False, True, 0, False),
        (None, True, 0, True),
        (None, True, 99, False),
        (None, False, 0, False),
    ],
)
def test_the_progress_bar(setting, terminal, patience, shown, capsys, monkeypatch):
    monkeypatch.setattr("equivar._engine.progress.PATIENCE_SECONDS", patience)
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 200)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    ev.levene(
        *draw(np.random.default_rng(1), "continuous", (30, 30), (9,)), axis=1, progress=setting
    )
    printed = capsys.readouterr().err
    assert "levene 100%" in printed if shown else not printed


@pytest.mark.parametrize("progress", [True, None])
def test_a_daemon_thread_does_not_abort_the_exit(progress):
    # The slow stream and finalizer keep the thread in its callback while Python shuts down.
    run_python(f"""
        import json, sys, threading, time
        class Stream:
            def write(self, text, sleep=time.sleep): sleep(0.15)
            def isatty(self, sleep=time.sleep): sleep(0.15)
            def flush(self): pass
        class Slow:
            def __del__(self, sleep=time.sleep): sleep(0.3)
        sys.stderr, json.keep, ev._engine.progress.PATIENCE_SECONDS = Stream(), Slow(), 0
        call = lambda: ev.baker(range(50), range(50), n_resamples=10**13, progress={progress})
        threading.Thread(target=call, daemon=True).start()
        time.sleep(0.7)
    """)


@linux
def test_a_pinned_call_does_not_hold_later_ones_to_one_core():
    output = run_python("""
        import os
        def helpers():
            ev.baker(range(50), range(50), n_resamples=500_000)
            tasks = [f"/proc/self/task/{task}/comm" for task in os.listdir("/proc/self/task")]
            return sum(open(task).read().startswith("equivar") for task in tasks)
        os.environ.pop("EQUIVAR_NUM_THREADS", None)
        allowed = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(allowed)})
        pinned = helpers()
        os.sched_setaffinity(0, allowed)
        print(pinned, helpers() > 0, len(allowed) > 1)
    """)
    pinned, threaded, several = output.split()
    assert (pinned, threaded) == ("0", several)
