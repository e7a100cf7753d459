"""A SLURM of one node on loopback, for each pytest worker, with its own key, ports and folder."""

import getpass
import os
import secrets
import socket
import subprocess
import tempfile
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pytest
from support import ENVIRONMENT, execute, wait_for

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket,cred_expire=5
SlurmUser={user}
SlurmdUser={user}
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
TmpFS={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
# Open MPI names its shared memory by the job number, so these must differ between the clusters.
FirstJobId={ports[0]}00
MessageTimeout=60
MaxArraySize=3
LaunchParameters=use_interactive_step
MailProg=/bin/true
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
"""


def free_ports():
    """Not of those that the system hands out, which another worker's connection could take."""
    for port in range(10_000 + 2 * (os.getpid() % 10_000), 32_768):
        with suppress(OSError):
            socket.create_server(("127.0.0.1", port)).close()
            yield port


@pytest.fixture(scope="session")
def slurm():
    """While it lasts, the commands that tests execute reach it."""
    # The daemons wait for each write of their state, which takes long on a busy disk.
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with (
        tempfile.TemporaryDirectory(prefix="slurm-", dir=memory) as name,
        pytest.MonkeyPatch.context() as patch,
    ):
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(secrets.token_bytes(128))
        host, ports = socket.gethostname().partition(".")[0], [*islice(free_ports(), 2)]
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(host=host, ports=ports, folder=folder, user=getpass.getuser())
        )
        patch.setitem(ENVIRONMENT, "SLURM_CONF", str(folder / "slurm.conf"))
        patch.setitem(ENVIRONMENT, "PATH", f"{os.environ['PATH']}:/usr/sbin")
        files = {"socket": "munge.socket", "key-file": "key", "pid-file": "munge.pid"}
        files |= {"log-file": "munge.log", "seed-file": "seed"}
        commands = [
            ["munged", "-F", "-f", *(f"--{flag}={folder / file}" for flag, file in files.items())],
            ["slurmctld", "-D"],
            ["slurmd", "-D"],
        ]
        daemons = []
        try:
            signs = (
                (folder / "munge.socket").exists,
                lambda: "UP" in execute("scontrol", "ping").stdout,
                lambda: "idle" in execute("sinfo").stdout,
            )
            for command, is_up in zip(commands, signs, strict=True):
                daemons.append(subprocess.Popen(command, env=ENVIRONMENT))
                wait_for(is_up, 60, pause=0.2)
            yield
            execute("scancel", "--partition=main")
            wait_for(lambda: not execute("squeue", "--noheader").stdout)
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()
