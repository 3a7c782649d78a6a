"""A run as a small GIF: the scene is drawn once, and a frame holds only what has changed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from mpl_toolkits.mplot3d import proj3d
from PIL import Image

from sphere_nav.console import progress
from sphere_nav.drawing.robot import INK, resting_pose
from sphere_nav.files import replacing
from sphere_nav.plots.canvas import MOVER, PATH, Canvas
from sphere_nav.settings import Settings
from sphere_nav.sim.run import Run
from sphere_nav.spheres import Array
from sphere_nav.worlds.movers import Mover

PERIOD = 0.08  # s for which a frame shows
FRAMES = 180  # at most, to keep the file small; a longer run plays faster than life
REST = 1.5  # s for which the last frame shows, before the first comes again
DPI = 90  # It makes the picture about as wide as a README's text.
COLORS = 63  # enough for smooth edges; more would make the file larger
UNCHANGED = COLORS  # the index of the transparent colour
OCTREE = 2  # Pillow's number for the way of choosing colours that keeps the rare ones
NO_DITHER: Any = 0  # Older versions of Pillow have no name for it.
TAIL = np.linspace(-0.9, 0.0, 10)  # s; a mover trails this much of its past, to show its velocity
TAIL_COLOR = '#f4b48c'
POINTS_PER_INCH = 72
ORIGIN = 0.05  # m; the radius of the dot within a polygon


def save_animation(
    canvas: Canvas,
    line: Any,
    run: Run,
    settings: Settings,
    movers: Sequence[Mover],
    path: str | Path,
) -> None:
    """Move the robot and the movers over `canvas`, where `line` is the robot's path."""
    canvas.legend()
    canvas.figure.set_dpi(DPI)
    screen: Any = FigureCanvasAgg(canvas.figure)
    line.set_animated(True)
    screen.draw()
    scene, scale = screen.copy_from_bbox(canvas.figure.bbox), _points_per_metre(canvas)

    def disc(radius: float, color: str) -> Any:
        style: dict[str, Any] = {
            'markersize': 2 * radius * scale,
            'markeredgewidth': 0,
            'snap': False,
        }
        return canvas.path(run.positions[:1], marker='o', color=color, **style)

    robot = disc(ORIGIN if settings.polygon else settings.robot_radius, PATH)
    discs = [disc(mover.radius, MOVER) for mover in movers]
    outlines = [
        canvas.path(run.positions[:1], color=INK, linewidth=0.7),
        canvas.path(run.positions[:1]),
    ]
    tails = [
        canvas.path(m.path, color=TAIL_COLOR, linewidth=3, solid_capstyle='round') for m in movers
    ]

    def frame(time: float) -> Image.Image:
        here = np.array([[np.interp(time, run.times, axis) for axis in run.positions.T]])
        pasts = [mover.positions(time + TAIL) for mover in movers]
        screen.restore_region(scene)
        for artist, points in (
            (line, np.vstack([run.positions[run.times < time], here])),
            *zip(tails, pasts, strict=True),
            *zip(discs, [past[-1:] for past in pasts], strict=True),
            *zip(outlines, _outlines(run, time, settings), strict=False),
            (robot, here),
        ):
            (artist.set_data if canvas.dimension == 2 else artist.set_data_3d)(*points.T)
            canvas.axes.draw_artist(artist)
        return Image.fromarray(np.array(screen.buffer_rgba())).convert('RGB')

    times = np.linspace(run.times[0], run.time, min(round(run.time / PERIOD) + 1, FRAMES))
    palette = _palette(frame(run.time))
    frames = [
        np.array(frame(time).quantize(palette=palette, dither=NO_DITHER))
        for time in progress('animation', times, unit='frame')
    ]
    _write(frames, palette, path)


def _outlines(run: Run, time: float, settings: Settings) -> list[Array]:
    """Return a polygon where it would rest if told to stop, and where it is."""
    if not settings.polygon or run.yaws is None:
        return []
    yaws = np.unwrap(run.yaws)
    rates = np.diff(yaws, prepend=yaws[0]) / np.diff(run.times, prepend=-1.0)
    states = np.column_stack([run.positions, run.velocities, yaws, rates])
    x, y, vx, vy, yaw, rate = (float(np.interp(time, run.times, column)) for column in states.T)
    pose = np.array([x, y]), yaw
    rest = resting_pose(*pose, np.array([vx, vy]), rate, settings)
    return [settings.polygon.at(*rest).ring, settings.polygon.at(*pose).ring]


def _points_per_metre(canvas: Canvas) -> float:
    """Return the scale of the picture at its middle."""
    points = (canvas.low + canvas.high) / 2 + np.eye(canvas.dimension + 1, canvas.dimension, -1)
    if canvas.dimension == 3:
        points = np.transpose(proj3d.proj_transform(*points.T, canvas.axes.get_proj())[:2])
    pixels = canvas.axes.transData.transform(points)
    return float(np.linalg.norm(pixels[1:] - pixels[0], 2)) * POINTS_PER_INCH / DPI


def _palette(picture: Image.Image) -> Image.Image:
    """Return the picture's colours. The first fills the spare places, so that none is chosen."""
    palette = picture.quantize(COLORS, method=OCTREE)
    colors = (palette.getpalette() or [])[: 3 * COLORS]
    palette.putpalette(colors + colors[:3] * (256 - len(colors) // 3))
    return palette


def _write(frames: list[Array], palette: Any, path: str | Path) -> None:
    changes = [
        np.where(new == old, np.uint8(UNCHANGED), new)
        for old, new in zip(frames[:-1], frames[1:], strict=True)
    ]
    first, *rest = images = [Image.fromarray(pixels) for pixels in (frames[0], *changes)]
    for image in images:
        image.putpalette([*palette.getpalette()[: 3 * COLORS], 255, 0, 255])
    durations = [round(1000 * PERIOD)] * len(rest) + [round(1000 * REST)]
    with replacing(path) as scratch:
        first.save(
            scratch,
            save_all=True,
            append_images=rest,
            duration=durations if rest else durations[0],
            loop=0,
            transparency=UNCHANGED,
            disposal=1,  # Each frame stays under the next.
            optimize=False,
        )
