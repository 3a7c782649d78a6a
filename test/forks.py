"""Node processes that are forked from one that has done their imports, which take a second."""

import multiprocessing
import os
import runpy
import subprocess
import sys

NODES = 'combined.nodes', 'markers.node', 'simulator.node'
CONTEXT = multiprocessing.get_context('forkserver')
CONTEXT.set_forkserver_preload([f'sphere_nav.nodes.{name}' for name in NODES])


class Fork:
    """Runs `python -m module arguments` in a session of its own, and acts as its `Popen`."""

    def __init__(self, module, arguments, log):
        log.touch()
        order = module, list(map(str, arguments)), log, dict(os.environ)
        self._process = CONTEXT.Process(target=_run, args=order)
        self._process.start()
        self.pid = self._process.pid

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(str(self.pid), timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)


def _run(module, arguments, log, environment):
    os.setsid()
    os.environ.clear()
    os.environ.update(environment)
    with log.open('w') as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    sys.argv[1:] = arguments
    runpy.run_module(module, run_name='__main__', alter_sys=True)
