"""Pictures of worlds, fields and runs, in 2D and 3D. They need no display."""

from pathlib import Path

import numpy as np

from sphere_nav import drawing
from sphere_nav.console import progress, working
from sphere_nav.geometry import directions, on_circle
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.rollout import roll_out
from sphere_nav.guidance.work import finish
from sphere_nav.plots.animation import save_animation
from sphere_nav.plots.canvas import (
    FORMATS,
    LAYER_ORDER,
    MESHED,
    PATH,
    Canvas,
    check_format,
    save_figure,
)
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.settings import Settings
from sphere_nav.sim.run import Run
from sphere_nav.spheres import Array
from sphere_nav.worlds.occupancy import FREE
from sphere_nav.worlds.world import World

__all__ = ['FORMATS', 'LAYER_ORDER', 'MESHED', 'PATH', 'Canvas', 'check_format', 'save_figure']
__all__ += ['plot_field', 'plot_run', 'plot_trip']

EDGE_STARTS, INNER_STARTS = 60, 50  # of streamlines
STRIDES = 300  # of a streamline at most, as one may stall on a half-line
GOLDEN_ANGLE = 2.4  # rad between points of a spiral that fills a disc evenly


def plot_run(world: World, run: Run, robot_radius: float, growth: float, path: str | Path) -> None:
    """Save the run of a round robot as a picture, or as an animation if `path` ends in .gif."""
    _plot(world, run, Settings(robot_radius=robot_radius), growth, path)


def plot_trip(world: World, run: Run, settings: Settings, path: str | Path) -> None:
    """Save the same for any robot. Around a polygon's obstacles is what no yaw lets it enter."""
    _plot(world, run, settings, footprint_of(settings).inner_inflation, path)


def _plot(world: World, run: Run, settings: Settings, growth: float, path: str | Path) -> None:
    title = f'{Path(world.source).name}: {run.status}, {run.length:.2f} m in {run.time:.1f} s'
    reach = settings.outer_radius if settings.polygon else 0.0
    framed = run.positions - reach, run.positions + reach
    canvas = Canvas.of_world(world, growth, title + ', with contact' * run.contact, *framed)
    line = canvas.path(run.positions, 'path')
    canvas.ends(world.start[None], world.goal)
    if Path(path).suffix.lower() == '.gif':
        save_animation(canvas, line, run, settings, world.movers, path)
        return
    if run.yaws is not None:
        canvas.footprints(settings.polygon, run.positions, run.yaws)
    canvas.save(path)


def plot_field(world: World, growth: float, path: str | Path) -> None:
    """Save the law's streamlines, the shadows by generation and the half-lines."""
    grown, edge = world.spheres.grown(growth), world.extent
    canvas = Canvas.of_world(
        world, growth, f'{Path(world.source).name}: the law, among obstacles grown by {growth:g} m'
    )
    with working('shadows'):
        shapes = drawing.shadow_shapes(world.goal, grown, edge)
    with working('half-lines'):
        shapes += drawing.half_line_shapes(world.goal, grown, edge)
    canvas.shapes(shapes)
    space = FreeSpace(grown, world.workspace)
    for start in progress('streamlines', _streamline_starts(world)):
        if space.gap(start) > 0:
            canvas.path(finish(roll_out(start, world.goal, space, strides=STRIDES)), linewidth=0.6)
    canvas.path(np.zeros((0, world.dimension)), 'streamline', linewidth=0.7)
    canvas.ends(world.start[None], world.goal)
    canvas.explain(shapes)
    canvas.save(path)


def _streamline_starts(world: World) -> Array:
    if world.occupancy:  # A line from outside a map would only run around it.
        free = world.occupancy.cells == FREE
        step = max(round((free.sum() / INNER_STARTS) ** 0.5), 1)
        lattice = np.argwhere(free[step // 2 :: step, step // 2 :: step])
        return world.occupancy.centers(step * lattice + step // 2)
    edge = world.extent
    starts = edge.center + 0.99 * edge.radius * directions(world.dimension, EDGE_STARTS)
    if world.dimension == 2:  # The lines from the edge may leave the inside empty.
        turns = np.arange(1, INNER_STARTS)[:, None]
        spiral = on_circle(GOLDEN_ANGLE * turns[:, 0]) * np.sqrt(turns / INNER_STARTS)
        starts = np.vstack([starts, edge.center + 0.9 * edge.radius * spiral])
    return starts
