"""The controller process under load. The measuring needs ROS, so it has a process of its own."""

import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np

from sphere_nav.bench.report import Bench


def run(bench: Bench) -> None:
    if not find_spec('rclpy'):
        raise ValueError('this suite needs ROS 2: source an install, or use .venv/jazzy/bin/python')
    duration = bench.size(600, 6)
    process = subprocess.run(
        [sys.executable, '-m', 'sphere_nav.nodes.soak', str(duration), str(bench.seed)],
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if process.returncode:
        raise ValueError(f'the measuring process ended with code {process.returncode}')
    result = json.loads(process.stdout.splitlines()[-1])
    periods, memory = np.diff(result['stamps']), result['memory']
    jitter = 1e3 * np.percentile(np.abs(periods - 0.01), [50, 99, 100])
    bench.table(
        f'100 Hz, 1,000 spheres at 10 Hz, {duration} s',
        [
            {
                'rate (Hz)': round(1 / periods.mean(), 1),
                'jitter, median (ms)': round(jitter[0], 2),
                '99th percentile': round(jitter[1], 1),
                'worst': round(jitter[2], 1),
                'CPU (% of a core)': round(100 * result['cpu']),
                'memory at a tenth (MB)': round(memory[len(memory) // 10], 1),
                'at the end': round(memory[-1], 1),
                'trips': result['trips'],
            }
        ],
    )
    bench.chart(
        'memory',
        lambda axes: axes.plot(memory, label='controller'),
        xlabel='time (s)',
        ylabel='resident memory (MB)',
    )
