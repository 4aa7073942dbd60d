"""A real Slurm of one node, on loopback, with no accounting."""

import os
import shlex
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from tests.running.runs import wait_for

CONFIG = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=3600
KillWait=5
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


class Cluster:
    def __init__(self, folder):
        self.environment = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
        }

    def ask(self, *command):
        environment = os.environ | self.environment
        answer = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=60
        )
        return answer.stdout

    def jobs(self, *options):
        """Id, state, memory, minutes, CPUs and comment of each, oldest first."""
        listing = self.ask("squeue", "-h", "--sort=i", "--format=%i %T %m %l %C %k", *options)
        return [line.split() for line in listing.splitlines()]


@contextmanager
def one_node_slurm():
    # Checked first, as what follows renames the host.
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "start this with tests/slurm/run"
    assert Path("/proc/self/ns/uts").readlink() != Path(f"/proc/{_outsider()}/ns/uts").readlink()
    socket.sethostname("localhost")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    # With only 127.0.0.1, getaddrinfo thinks that the machine has no IPv4.
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        _configure(folder)
        cluster = Cluster(folder)
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munged = ["munged", "--foreground", f"--socket={folder}/munge.socket", *files]
        stack.enter_context(_daemon(munged, cluster, folder))
        wait_for((folder / "munge.socket").exists, 30)
        for name in ("slurmctld", "slurmd"):
            stack.enter_context(_daemon([name, "-D"], cluster, folder))
        wait_for(lambda: cluster.ask("sinfo", "-h", "--format=%T").strip() == "idle", 60)
        try:
            yield cluster
        finally:
            for job, *_ in cluster.jobs():
                cluster.ask("scancel", job)
            wait_for(lambda: not cluster.jobs(), 30)


def _outsider():
    """The process that started tests/slurm/run. Our parent is its `timeout`."""
    return psutil.Process().parent().ppid()


def _configure(folder):
    folder.chmod(0o755)
    for name in ("state", "spool", "bin"):
        (folder / name).mkdir()
    (folder / "slurm.conf").write_text(CONFIG.format(folder=folder))
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    subprocess.run(["mungekey", "--create", "--keyfile", folder / "munge.key"], check=True)
    # Snakemake drops SLURM_CONF before it calls srun. A real cluster has no need of it.
    conf, srun = shlex.quote(str(folder / "slurm.conf")), shutil.which("srun")
    (folder / "bin" / "srun").write_text(f'#!/bin/sh\nSLURM_CONF={conf} exec {srun} "$@"\n')
    (folder / "bin" / "srun").chmod(0o755)


@contextmanager
def _daemon(command, cluster, folder):
    log = folder / f"{command[0]}.log"
    with log.open("w") as file:
        environment = os.environ | cluster.environment
        # In its own session, so that Ctrl-C leaves it up until its jobs have been cancelled.
        process = subprocess.Popen(
            command, env=environment, stdout=file, stderr=file, start_new_session=True
        )
    try:
        yield
    except Exception:
        print(log.read_text()[-3000:])
        raise
    finally:
        process.terminate()
        try:
            process.wait(15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
