"""Axes in 2D or 3D that draw spheres, shapes and paths, and save them whole."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from sphere_nav import drawing
from sphere_nav.console import working
from sphere_nav.drawing import Color, Shape
from sphere_nav.files import replacing
from sphere_nav.geometry import path_marks
from sphere_nav.geometry.polygon import Polygon
from sphere_nav.plots.map_image import draw_map, known_corners
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.occupancy import Occupancy
from sphere_nav.worlds.world import World

PATH = '#1450c8'
MOVER, MOVER_PATH = '#e8702a', '#f9dfcc'
FORMATS = ('.png', '.svg', '.pdf', '.jpg', '.jpeg')
OUTLINE_STEP = 0.8  # outer radii, or radians, between two drawings of a footprint
MESHED = 150  # spheres drawn as surfaces in 3D; more are drawn as dots
LAYER_ORDER = {'shadows': 0, 'obstacles': 1.5, 'half_lines': 1.4, 'world': 2}


class Canvas:
    """One pair or triple of axes, framed to hold some points and spheres."""

    def __init__(self, spheres: Spheres, points: Array, title: str = '') -> None:
        self.dimension = points.shape[1]
        if self.dimension > 3:
            raise ValueError(f'pictures are 2D or 3D, and this world is {self.dimension}D')
        centers, radii = spheres.in_dimension(self.dimension).centers, spheres.radii[:, None]
        corners = np.vstack([points, centers - radii, centers + radii])
        pad = 0.03 * np.ptp(corners, axis=0).max() + 0.3
        self.low, self.high = corners.min(axis=0) - pad, corners.max(axis=0) + pad
        sides = self.high - self.low
        shape = float(np.clip(sides[1] / sides[0], 0.45, 1.15)) if self.dimension == 2 else 0.95
        self.figure = Figure(figsize=(7.5, 7 * shape + 1.2), constrained_layout=True)
        options: dict[str, Any] = {'projection': '3d', 'computed_zorder': False}
        self.axes: Any = self.figure.add_subplot(**(options if self.dimension == 3 else {}))
        for name, low, high in zip('xyz', self.low, self.high, strict=False):
            self.axes.set(**{f'{name}lim': (low, high), f'{name}label': f'{name} (m)'})
        if self.dimension == 3:
            self.axes.set_box_aspect(sides)
        else:
            self.axes.set_aspect('equal')
        self.axes.set_title(title.replace('$', r'\$'), fontsize=11)
        self._keys: list[Any] = []

    @classmethod
    def of_world(cls, world: World, growth: float, title: str, *paths: Array) -> Canvas:
        edge = drawing.workspace_shapes(world.workspace) if world.workspace else []
        paths += tuple(mover.lap for mover in world.movers)
        points = np.vstack([world.start, world.goal, *paths, *(shape.points for shape in edge)])
        if world.occupancy:
            canvas = cls.of_map(world.occupancy, growth, points, title)
        else:
            canvas = cls(world.spheres, points, title)
            if growth and world.dimension == 2:
                canvas.spheres(world.spheres.grown(growth), (0.82, 0.82, 0.85, 1.0), 1.5)
            canvas.spheres(world.spheres, drawing.OBSTACLE, 2)
        canvas.shapes(edge)
        canvas.mover_paths(world.movers)
        return canvas

    @classmethod
    def of_map(cls, occupancy: Occupancy, growth: float, points: Array, title: str) -> Canvas:
        """Return a canvas that shows a map's cells, and the margin of `growth` around them."""
        canvas = cls(NOTHING, np.vstack([points, known_corners(occupancy)]), title)
        span = (canvas.high - canvas.low).max()
        canvas._keys += draw_map(canvas.axes, occupancy, growth, span, LAYER_ORDER['obstacles'])
        return canvas

    def spheres(self, spheres: Spheres, color: Color, order: float) -> None:
        if not len(spheres):
            return
        if self.dimension == 2:
            sizes = 2 * spheres.radii
            renamed = hasattr(EllipseCollection, 'set_offset_transform')  # in matplotlib 3.6
            keyword = 'offset_transform' if renamed else 'transOffset'
            options: dict[str, Any] = {keyword: self.axes.transData}
            self.axes.add_collection(
                EllipseCollection(
                    sizes,
                    sizes,
                    0 * sizes,
                    units='xy',
                    offsets=spheres.centers,
                    facecolors=color,
                    edgecolors=color,
                    linewidths=0.4,
                    zorder=order,
                    **options,
                )
            )
        elif len(spheres) > MESHED:
            self.axes.scatter(
                *spheres.columns,
                c=[color],
                alpha=0.3,
                linewidths=0,
                zorder=order,
                s=(500 * spheres.radii / (self.high - self.low).max()) ** 2 + 1,
            )
        else:
            around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 25), np.linspace(0, np.pi, 13))
            ball = np.array(
                [np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)]
            )
            for center, radius in zip(spheres.centers, spheres.radii, strict=True):
                self.axes.plot_surface(
                    *(center[:, None, None] + radius * ball),
                    linewidth=0,
                    color=np.add(color[:3], 0.3).clip(0, 1),
                    alpha=min(color[3], 0.45),
                    zorder=order,
                )

    def shapes(self, shapes: list[Shape]) -> None:
        flat = self.dimension == 2
        for shape in shapes:
            points, order = shape.points[:, : self.dimension], LAYER_ORDER.get(shape.layer, 4)
            style: dict[str, Any] = {'color': shape.color, 'zorder': order}
            if shape.kind == 'TRIANGLE_LIST' and flat:  # One outline shows no seams.
                outline = Outline.make_compound_path_from_polys(points.reshape(-1, 3, 2))
                self.axes.add_artist(PathPatch(outline, linewidth=0, **style))
            elif shape.kind == 'TRIANGLE_LIST':
                faces = list(points.reshape(-1, 3, 3))
                self.axes.add_collection(Poly3DCollection(faces, linewidths=0, **style))
            elif shape.kind == 'LINE_LIST':
                kind = LineCollection if flat else Line3DCollection
                segments = list(points.reshape(-1, 2, self.dimension))
                self.axes.add_collection(kind(segments, linewidths=1, **style))
            elif shape.kind == 'ARROW' and flat:
                arrow = {'arrowstyle': '-|>', 'color': shape.color, 'lw': 1.6, 'shrinkA': 0}
                self.axes.annotate('', points[1], points[0], zorder=6, arrowprops=arrow)
            elif shape.kind in ('LINE_STRIP', 'ARROW'):
                self.axes.plot(*points.T, linewidth=0.9, **style)
            else:
                self.spheres(
                    Spheres(points, np.full(len(points), shape.scale[0] / 2)), shape.color, order
                )

    def path(self, points: Array, label: str = '', **style: Any) -> Any:
        (line,) = self.axes.plot(
            *points.T, **{'color': PATH, 'linewidth': 2, 'zorder': 5, **style}, label=label
        )
        if label:
            self._keys.append(line)
        return line

    def footprints(self, polygon: Polygon | None, places: Array, yaws: Array) -> None:
        """Draw a robot's outline, if it has one, at even steps along its way."""
        if polygon is None:
            return
        marks = path_marks(np.column_stack([places / polygon.outer_radius, np.unwrap(yaws)]))
        for k in marks.searchsorted(np.linspace(0, marks[-1], 2 + int(marks[-1] / OUTLINE_STEP))):
            ring = polygon.at(places[k], yaws[k]).ring
            self.path(ring, '' if k else 'footprint', linewidth=0.6, alpha=0.7)

    def mover_paths(self, movers: Sequence[Mover]) -> None:
        for k, mover in enumerate(movers):
            label = '' if k else "movers' paths"
            self.path(mover.lap, label, color=MOVER_PATH, linewidth=1.2, zorder=1)

    def ends(self, starts: Array, goal: Array) -> None:
        self.path(starts, 'start', marker='o', linestyle='', color='black', markersize=5, zorder=7)
        self.path(
            goal[None], 'goal', marker='*', linestyle='', color='#00a040', markersize=15, zorder=7
        )

    def explain(self, shapes: list[Shape]) -> None:
        """Add the law's layers that are among `shapes` to the legend."""
        colors = {shape.layer: shape.color for shape in shapes if shape.kind != 'TRIANGLE_LIST'}
        for layer, label in (('cones', 'enclosing cone'), ('half_lines', 'central half-line')):
            if layer in colors:
                self._keys.append(Line2D([], [], color=colors[layer], label=label))
        used = [shape.color[:3] for shape in shapes if shape.layer == 'shadows']
        for level, color in enumerate(drawing.GENERATION_COLORS, 1):
            if any(np.allclose(color, other, atol=1e-3) for other in used):
                label = f'shadow, generation {level}' + '+' * (
                    level == len(drawing.GENERATION_COLORS)
                )
                self._keys.append(Patch(color=color, alpha=0.4, linewidth=0, label=label))

    def legend(self) -> None:
        self.axes.legend(
            handles=self._keys,
            loc='upper center',
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.0 if self.dimension == 2 else 1.0,
            ncol=4,
            frameon=False,
            fontsize=8.5,
        )

    def save(self, path: str | Path, animation: FuncAnimation | None = None) -> None:
        self.legend()
        if animation is None:
            save_figure(self.figure, path)
            return
        with replacing(path) as scratch:
            animation.save(str(scratch), writer=PillowWriter(fps=12), dpi=70)


def check_format(path: str | Path, *more: str) -> None:
    if Path(path).suffix.lower() not in (*FORMATS, *more):
        raise ValueError(f'{path}: a picture must end in one of {", ".join((*FORMATS, *more))}')


def save_figure(figure: Figure, path: str | Path) -> None:
    check_format(path)
    with working('drawing'), replacing(path) as scratch:
        figure.savefig(scratch, dpi=120, bbox_inches='tight')
