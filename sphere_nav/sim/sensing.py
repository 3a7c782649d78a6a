"""The released import path of `LidarFeed`."""

from sphere_nav.sim.feeds import LidarFeed as LidarFeed
