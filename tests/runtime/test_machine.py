"""How many threads and how much memory a call may use."""

import math
import os
import sys

import pytest
from processes import python

from energy_py import kgroups
from energy_py._runtime import cgroups, machine
from energy_py._runtime.job import Job

linux = pytest.mark.skipif(sys.platform != "linux", reason="Linux has these limits")


@pytest.mark.parametrize(("threads", "count"), [(None, 2), (5, 5), (-1, 8), (-3, 6), (-99, 1)])
def test_negative_threads_count_back_from_every_cpu(threads, count, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    for module in ("job", "machine"):
        monkeypatch.setattr(f"energy_py._runtime.{module}.usable_cpus", lambda: 8)
    assert Job(threads).threads == count


def test_a_fit_on_every_cpu(iris):
    assert kgroups(iris, 3, seed=1, threads=-1) == kgroups(iris, 3, seed=1, threads=1)


@linux
def test_the_default_thread_count(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1,4")
    assert machine.default_threads() == 1
    monkeypatch.setenv("OMP_NUM_THREADS", "999")
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert machine.default_threads() == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_what_dask_sets_for_its_workers_counts_only_there(tmp_path, monkeypatch):
    for name in machine._SET_BY_DASK:
        monkeypatch.delenv(name, raising=False)
    code = """
        import os
        from distributed import Client
        from energy_py._runtime import machine

        def threads():
            from energy_py._runtime import machine
            machine.usable_cpus = lambda: 8
            return machine.default_threads()

        def cluster():
            return Client(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")

        with cluster() as client:
            print(os.environ["OMP_NUM_THREADS"], threads(), client.submit(threads).result())
        print(threads())
        os.environ["OMP_NUM_THREADS"] = "3"
        print(threads())

        for name in machine._SET_BY_DASK:
            del os.environ[name]
        os.environ["OMP_NUM_THREADS"] = "1"
        with cluster():
            print(threads())
    """
    assert python(code, tmp_path).splitlines() == ["1 8 1", "8", "3", "1"]


V1 = {"cpu.cfs_period_us": 100000, "cpu.cfs_quota_us": -1}
GROUPS = {  # the process's groups; mounts as (branch, folder, kind, options); files; CPUs; bytes
    "v2 in a container": (
        "0::/",
        [("/", "all", "cgroup2", "rw")],
        {"all": {"cpu.max": "150000 100000", "memory.max": 5000}},
        (2, 5000),
    ),
    "v2 nested": (
        "0::/jobs/job 7/step:0",
        [("/", "all groups", "cgroup2", "rw")],
        {
            "all groups/jobs": {"cpu.max": "300000 100000", "memory.max": 9000},
            "all groups/jobs/job 7": {"cpu.max": "600000 100000", "memory.max": 7000},
            "all groups/jobs/job 7/step:0": {"cpu.max": "max 100000", "memory.max": "max"},
            "all groups/jobs/job 8": {"cpu.max": "100000 100000", "memory.max": 1},
        },
        (3, 7000),
    ),
    "v1 in a container": (
        "5:memory:/docker/a\n4:cpuset:/other\n3:cpu,cpuacct:/docker/a",
        [("/docker/a", "c", "cgroup", "rw,cpu,cpuacct"), ("/docker/a", "m", "cgroup", "rw,memory")],
        {"c": V1 | {"cpu.cfs_quota_us": 50000}, "m": {"memory.limit_in_bytes": 4000}},
        (1, 4000),
    ),
    "v1 nested, beside v2": (
        "5:memory:/a/b\n3:cpu:/c/d\n1:name=systemd:/e\n0::/e",
        [("/", "c", "cgroup", "cpu"), ("/", "m", "cgroup", "memory"), ("/", "u", "cgroup2", "rw")],
        {
            "c/c": V1 | {"cpu.cfs_quota_us": 400000},
            "c/c/d": V1,
            "m/a": {"memory.limit_in_bytes": 6000},
            "m/a/b": {"memory.limit_in_bytes": 9223372036854771712},
        },
        (4, 6000),
    ),
    "another's branch": (
        "0::/docker/ab",
        [("/docker/a", "all", "cgroup2", "rw")],
        {"all": {"cpu.max": "100000 100000", "memory.max": 1}},
        (math.inf, math.inf),
    ),
    "none": ("", [], {}, (math.inf, math.inf)),
}


@linux
@pytest.mark.parametrize("name", GROUPS)
def test_the_limits_of_control_groups(name, tmp_path):
    own, mounts, folders, limits = GROUPS[name]
    lines = ["22 1 8:1 / / rw - ext4 /dev/sda1 rw"]
    for branch, folder, kind, options in mounts:
        mount = str(tmp_path / folder).replace(" ", r"\040")
        lines.append(f"30 22 0:26 {branch} {mount} rw shared:4 - {kind} cgroup {options}")
    for folder, files in {".": {"cgroup": own, "mountinfo": "\n".join(lines)}, **folders}.items():
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        for file, text in files.items():
            (tmp_path / folder / file).write_text(f"{text}\n")
    assert (cgroups.cpu_limit(str(tmp_path)), cgroups.memory_limit(str(tmp_path))) == limits


@linux
def test_those_limits_bind_a_call(monkeypatch):
    monkeypatch.setattr(cgroups, "cpu_limit", lambda: 1)
    monkeypatch.setattr(cgroups, "memory_limit", lambda: 10**8)
    assert (Job().threads, Job(-1).threads, machine.fits_in_memory(2e8)) == (1, 1, False)
