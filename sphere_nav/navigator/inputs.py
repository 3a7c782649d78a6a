"""Gathers what is known at the start of a tick."""

import math

from sphere_nav.geometry import norm
from sphere_nav.obstacles.store import ObstacleStore
from sphere_nav.robot.estimator import StateEstimator
from sphere_nav.robot.footprint import footprint_of, steered_polygon
from sphere_nav.robot.horizon import horizon, speed_within
from sphere_nav.robot.motion_model import MotionModel
from sphere_nav.robot.odometry import Measurement
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick


def tick_for(
    measured: Measurement,
    model: MotionModel,
    estimator: StateEstimator,
    obstacles: ObstacleStore,
    speed_limit: float,
    sensor_range: float,
    station: Array | None,
) -> Tick:
    settings, dt, footprint = model.settings, model.dt, footprint_of(model.settings)
    position, speed = model.flight.points[0], norm(model.flight.velocity)
    speed_limit = min(math.inf, max(speed_limit, 0.0))  # NaN is no limit.
    top_speed = min(
        model.top_speed,
        speed_limit,
        settings.max_speed * estimator.timer.speed_share,
        speed_within(sensor_range - footprint.inflation, settings, dt),
    )
    reach = horizon(speed, settings, dt) + speed * model.flight.overrun
    _, free, routing = obstacles.spaces(settings, measured.position)
    movers, paused = obstacles.movers(footprint, len(position))
    near, polygon = free.around(position, reach), steered_polygon(settings, measured.yaw)
    return Tick(
        settings=settings,
        dt=dt,
        measured=measured,
        footprint=footprint,
        model=model,
        position=position,
        speed=speed,
        top_speed=top_speed,
        horizon=reach,
        near=near,
        free=free,
        routing=routing,
        movers=movers,
        paused=paused,
        seen=obstacles.seen,
        trail=obstacles.trail,
        stands=estimator.stands(model),
        station=station,
        squeezed=polygon is not None and polygon.is_squeezed(position, near, model),
        speed_limit=speed_limit,
    )
