"""The controller process under load, and the marker node beside it."""

import numpy as np

from sphere_nav_bench.markers import marker_table
from sphere_nav_bench.measuring import measured, require_ros
from sphere_nav_bench.report import Bench


def run(bench: Bench) -> None:
    require_ros()
    duration = bench.size(600, 6)
    result = measured('the controller', 'soak', duration, bench.seed)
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
    marker_table(bench)
