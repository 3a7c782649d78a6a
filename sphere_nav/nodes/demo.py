"""The demo: runs the real nodes over DDS, watches their topics, and draws what they published."""

import argparse
import sys
import time
from functools import partial
from typing import Any

import numpy as np
import rclpy
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from tqdm import tqdm
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.drawing import Color, Shape
from sphere_nav.geometry import norm, path_length
from sphere_nav.inputs.fields import read_pose, seconds, xyz
from sphere_nav.nodes.launching.arguments import DRIVING, simulation_nodes, simulation_parameters
from sphere_nav.nodes.launching.observer import Observer
from sphere_nav.nodes.launching.processes import private_namespace, started
from sphere_nav.nodes.runtime.loop import stop_requests
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.nodes.simulator.movers import NAMESPACE, QUIET, MoverLog
from sphere_nav.plots import Canvas, check_format
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.settings import Settings
from sphere_nav.settings.faults import has_faulty_wheels
from sphere_nav.settings.parameter_file import parameter_files, read_controller_parameters
from sphere_nav.sim.clearance import body_clearance, distance_to
from sphere_nav.sim.run import CONTACT
from sphere_nav.sim.truth import TRUTH_TOPIC
from sphere_nav.spheres import Array
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World

DEFAULTS = {
    'world': 'congested',
    'start': '',
    'goal': '',
    'mode': '',
    'sensor': 'map',
    'faults': '',
    'start_yaw': '',
    'params_file': '',
    'out': 'out/demo.png',
}
ENDINGS = ('arrived', 'goal_blocked', 'unreachable', 'no_progress')
STANDSTILL = 30.0  # s without a move after which the demo gives up
LINGER = 2.0  # s after the trip, for the base to rest and the last drawing to come
UNDER_WAY = 100  # odometry messages in motion before a chain is kept for the picture
MAP_LAYERS = 'world', 'obstacles'  # the discs, plain and grown, that a map's image stands for
DRAWN = 'ARROW', 'SPHERE', 'CYLINDER', 'LINE_STRIP', 'LINE_LIST', 'SPHERE_LIST', 'TRIANGLE_LIST'
KINDS = {getattr(Marker, kind): kind for kind in DRAWN}


class Recorder(Observer):
    def __init__(self, namespace: str, dimension: int, sensed: bool, poses: str = 'odom') -> None:
        super().__init__('recorder', namespace)
        self.status = 'starting'
        self.positions: list[Array] = []
        self.yaws: list[float] = []
        self.stamps: list[float] = []  # of the positions
        self.moving: list[float] = []  # the stamps of the odometry that had a velocity
        self.pictures: dict[str, list[Marker]] = {'markers': []}
        self._dimension = dimension
        self.node.create_subscription(Odometry, poses, self._on_odometry, 200)
        self.node.create_subscription(String, 'status', self._on_status, LATCHED)
        self.node.create_subscription(MarkerArray, 'markers', self._on_chain, LATCHED)
        self.movers = MoverLog(self.node, sensed)
        for topic in ('static_markers', 'world' if sensed else 'obstacles'):
            keep = partial(self._keep, topic)
            self.node.create_subscription(MarkerArray, topic, keep, LATCHED, event_callbacks=QUIET)

    def _keep(self, topic: str, message: MarkerArray) -> None:
        if not any(marker.ns == NAMESPACE for marker in message.markers):
            self.pictures[topic] = message.markers

    def _on_odometry(self, message: Odometry) -> None:
        pose = read_pose(message.pose.pose.position, message.pose.pose.orientation, 'odom')
        self.positions.append(pose.translation[: self._dimension])
        self.yaws.append(pose.yaw)
        self.stamps.append(seconds(message.header.stamp))
        if xyz(message.twist.twist.linear, 'odom').any():
            self.moving.append(seconds(message.header.stamp))

    def _on_status(self, message: String) -> None:
        self.status = message.data

    def _on_chain(self, message: MarkerArray) -> None:
        """Keep the first moment with the longest chain."""
        layers = 'robot', 'footprint', 'cones', 'chain'
        kept = [m for m in message.markers if m.action == Marker.ADD and m.ns in layers]
        if len(self.moving) > UNDER_WAY and len(self.pictures['markers']) < len(kept):
            self.pictures['markers'] = kept

    def shapes(self, without: tuple[str, ...] = ()) -> list[Shape]:
        return [
            Shape(
                marker.ns,
                KINDS[marker.type],
                np.array([xyz(p, 'a marker') for p in marker.points or [marker.pose.position]]),
                _color(marker),
                (marker.scale.x, marker.scale.y, marker.scale.z),
            )
            for markers in self.pictures.values()
            for marker in markers
            if marker.action == Marker.ADD and marker.ns not in without
        ]


def _color(marker: Marker) -> Color:
    color = marker.colors[0] if marker.colors else marker.color
    return color.r, color.g, color.b, color.a


def watch(recorder: Recorder, processes: list[Any], world: World, stops: list[int]) -> None:
    """Spin until the trip ends, showing how much of the distance is done."""
    total, moved, seen = norm(world.goal - world.start), time.monotonic(), 0
    with tqdm(
        total=total + 1e-9,
        mininterval=0.2 if sys.stderr.isatty() else 3,
        bar_format='{desc:16} {bar} {n:.1f}/{total:.1f} m, {elapsed}',
    ) as bar:
        while not stops and not recorder.status.startswith(ENDINGS):
            recorder.spin_once()
            if len(recorder.moving) > seen:
                moved, seen = time.monotonic(), len(recorder.moving)
            if any(process.poll() is not None for process in processes):
                recorder.status = 'a node has ended'
                return
            if time.monotonic() - moved > STANDSTILL:
                return
            left = norm(world.goal - recorder.positions[-1]) if recorder.positions else total
            bar.set_description_str(recorder.status.partition(':')[0], refresh=False)
            bar.update(max(total - left, 0.0) - bar.n)
    recorder.spin(LINGER, lambda: stops)


def demo(arguments: argparse.Namespace) -> bool:
    check_format(arguments.out)
    parameters = simulation_parameters(**{k: v for k, v in vars(arguments).items() if k != 'out'})
    world = load_world(arguments.world).with_trip(parameters['start'], parameters['goal'])
    namespace, stops = private_namespace('demo'), stop_requests()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    drifts = has_faulty_wheels(arguments.faults, arguments.sensor)
    poses = TRUTH_TOPIC if drifts else 'odom'
    recorder = Recorder(namespace, world.dimension, arguments.sensor != 'map', poses)
    names, files = simulation_nodes(arguments.sensor), parameter_files(arguments.params_file)
    options = [word for file in files for word in ('--params-file', file)]
    driving = [name for name in names if name in DRIVING]
    others = [name for name in names if name not in DRIVING]
    with started(others, namespace, parameters, *options) as first:
        # The controller starts once odometry is coming in, so that none of the trip is missed.
        recorder.spin(STANDSTILL, lambda: stops or recorder.positions)
        with started(driving, namespace, parameters, *options) as second:
            watch(recorder, first + second, world, stops)
    recorder.node.destroy_node()
    rclpy.shutdown()
    if not recorder.positions:
        raise ValueError(f'no odometry came ({recorder.status})')

    given = read_controller_parameters(arguments.params_file, '')
    settings = Settings(**{name: value for name, value in given.items() if name != 'rate'})
    path, yaws = np.array(recorder.positions), np.array(recorder.yaws)
    movers = recorder.movers.offsets(path, recorder.stamps)
    gaps = [distance_to(offsets, yaws, settings) - radius for offsets, radius in movers]
    gap = min([body_clearance(path, yaws, world, settings), *gaps])
    figures = (
        f'length {path_length(path):.2f} m, time {np.ptp(recorder.moving or [0]):.1f} s, '
        f'clearance {gap:.3f} m'
    )
    if drifts:  # What the nodes drew is in a frame that has drifted from the world's.
        recorder.pictures = {'world': recorder.pictures.get('world', [])}
    shapes = recorder.shapes(without=MAP_LAYERS if world.occupancy else ())
    edges = [shape.points[:, : world.dimension] for shape in shapes if shape.layer == 'workspace']
    title = f'{recorder.status.partition(":")[0]}: {figures}'
    laps = [mover.lap for mover in world.movers]
    points = np.vstack([path, world.goal, *edges, *laps])
    if world.occupancy:
        canvas = Canvas.of_map(
            world.occupancy, footprint_of(settings).inner_inflation, points, title
        )
    else:
        canvas = Canvas(world.spheres, points, title)
    canvas.shapes(shapes)
    canvas.mover_paths(world.movers)
    canvas.path(path, 'true path' if drifts else 'odometry')
    canvas.footprints(settings.polygon, path, yaws)
    canvas.ends(path[:1], world.goal)
    canvas.explain(shapes)
    canvas.save(arguments.out)
    print(f'{recorder.status}\n{figures}{" (contact)" * (gap < CONTACT)}\npicture: {arguments.out}')
    return recorder.status == 'arrived' and gap >= CONTACT


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in DEFAULTS.items():
        parser.add_argument('--' + name.replace('_', '-'), default=default)
    given = vars(parser.parse_args())  # the Makefile passes an unset value as ''
    arguments = argparse.Namespace(**{name: given[name] or DEFAULTS[name] for name in DEFAULTS})
    try:
        return 0 if demo(arguments) else 1
    except (ValueError, OSError) as error:
        print(f'error: {error}', file=sys.stderr)
        return 2


if __name__ == '__main__':
    sys.exit(main())
