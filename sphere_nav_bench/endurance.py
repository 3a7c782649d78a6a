"""An hour of trips among walkers on the real nodes, with the inputs cut off again and again."""

from typing import Any

from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.sim.run import CONTACT
from sphere_nav.worlds.load import load_world
from sphere_nav_bench.measuring import measured, require_ros
from sphere_nav_bench.report import Bench

WORLD, TIME_LIMIT = 'crowd', 120.0  # s for a trip
TIMEOUTS = {  # s after which each kind of outage must have stopped the commands
    'none': 0.0,
    'scan': ControllerSettings.obstacle_timeout,
    'odom': ControllerSettings.odom_timeout,
    'cancel': 0.0,
}
GRACE = 2 / ControllerSettings.rate  # s for the last command before the timeout to be delivered


def run(bench: Bench) -> None:
    require_ros()
    world, duration = load_world(WORLD), bench.size(3600, 60)
    order = {
        'duration': duration,
        'seed': bench.seed,
        'outages': list(TIMEOUTS),
        'time_limit': TIME_LIMIT,
        'robot_radius': Settings.robot_radius,
        'parameters': {
            'world': WORLD,
            'start': world.start.tolist(),
            'goal': world.goal.tolist(),
            'sensor': 'lidar',
            'enable_stamped_cmd_vel': False,
        },
    }
    trips = measured('the trips', 'endurance', order=order)
    groups = {outage: [trip for trip in trips if trip['outage'] == outage] for outage in TIMEOUTS}
    rows = [_row(outage, own) for outage, own in groups.items() if own]
    bench.table(f'{duration} s of trips on lidar', rows)
    times, memory = [trip['at'] for trip in trips], [trip['memory'] for trip in trips]
    shares = {'first trip': 0.0, 'a quarter': 0.25, 'half': 0.5, 'three quarters': 0.75, 'end': 1.0}
    places = {name: round(share * (len(trips) - 1)) for name, share in shares.items()}
    bench.table('Memory (MB)', [{name: round(memory[k], 1) for name, k in places.items()}])
    bench.chart(
        'memory',
        lambda axes: axes.plot(times, memory, label='combined'),
        xlabel='time (s)',
        ylabel='resident memory (MB)',
    )
    bench.require(not any(row['missed stops'] for row in rows), 'a stop at every outage')
    for trip in trips:
        bench.require(trip['arrived'], f'arrival at {trip["at"]:.0f} s: {trip["status"]}')
        bench.require(trip['clearance'] >= CONTACT, f'no contact at {trip["at"]:.0f} s')


def _row(outage: str, trips: list[dict[str, Any]]) -> dict[str, Any]:
    stops = [trip['stop'] for trip in trips if trip['stop'] is not None]
    return {
        'outage': outage,
        'trips': len(trips),
        'arrived': sum(trip['arrived'] for trip in trips),
        'last command, worst (s)': round(max(stops), 2) if stops else None,
        'missed stops': sum(stop > TIMEOUTS[outage] + GRACE for stop in stops),
        'least clearance (m)': round(min(trip['clearance'] for trip in trips), 3),
        'touched by a walker': sum(trip['touched'] for trip in trips),
        'at fault': sum(trip['at_fault'] for trip in trips),
    }
