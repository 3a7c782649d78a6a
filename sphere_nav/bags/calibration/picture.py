"""The commands, the response and the fit, with a row for each axis."""

import numpy as np
from matplotlib.figure import Figure

from sphere_nav.bags.calibration.drive import Drive
from sphere_nav.plots import PATH, save_figure
from sphere_nav.plots.canvas import MOVER

ROW_HEIGHT = 2.2  # inches
MAX_REACH, LEAST_REACH = 2.0, 0.1  # Commands are cut off at twice the motion, or this speed.


def plot_fit(drive: Drive, path: str) -> None:
    named = (drive.linear, [f'{axis} (m/s)' for axis in 'xyz']), (drive.turn, ['turn (rad/s)'])
    rows = [
        (fit, k, names[k]) for fit, names in named if fit for k in range(fit.path.values.shape[1])
    ]
    figure = Figure(figsize=(12, 0.6 + ROW_HEIGHT * len(rows)), constrained_layout=True)
    grid = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    for axes, (fit, k, name) in zip(grid, rows, strict=True):
        (began, sent), (times, measured, modelled) = fit.commands, fit.velocities()
        axes.step(began, sent[:, k], where='post', color='0.6', linewidth=0.8, label='command')
        axes.plot(times, measured[:, k], color=PATH, linewidth=1.4, label='odometry')
        axes.plot(times, modelled[:, k], color=MOVER, linewidth=1.0, linestyle='--', label='fit')
        reach = MAX_REACH * max(abs(measured[:, k]).max(), LEAST_REACH)
        axes.set(ylabel=name, ylim=np.clip(axes.get_ylim(), -reach, reach))
        axes.grid(alpha=0.3)
    grid[0].legend(ncol=3, loc='lower center', bbox_to_anchor=(0.5, 1), frameon=False)
    grid[-1].set_xlabel('time in the bag (s)')
    save_figure(figure, path)
