"""The simulated sensors as publishers of scans and of clouds."""

from array import array

from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

from sphere_nav.nodes.launching.arguments import CAMERA_FRAME, CLOUD_TOPIC
from sphere_nav.nodes.messages.convert import header
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.track import Track
from sphere_nav.spheres import Spheres

QUEUE_DEPTH = 5  # messages that a publisher keeps


class ScanOutput:
    period = Lidar.period

    def __init__(self, node: Node, lidar: Lidar, frame: str) -> None:
        self._lidar, self._frame = lidar, frame
        self._publisher = node.create_publisher(LaserScan, 'scan', QUEUE_DEPTH)

    def publish(
        self, base: Base, track: Track, now: float, trip_time: float, movers: Spheres
    ) -> None:
        """Send the scan that is complete `now`. Its stamp is its first beam's."""
        lidar, angles = self._lidar, self._lidar.angles.tolist()
        times = lidar.beam_times(base.time)
        poses = track.poses(times)
        self._publisher.publish(
            LaserScan(
                header=header(self._frame, max(now - (base.time - times[0]), 0.0)),
                angle_min=angles[0],
                angle_max=angles[-1],
                angle_increment=angles[1] - angles[0],
                time_increment=lidar.time_increment,
                scan_time=lidar.period,
                range_min=lidar.range_min,
                range_max=lidar.range_max,
                ranges=lidar.scan(poses[:, :2], poses[:, 2], trip_time, movers).tolist(),
            )
        )


class CloudOutput:
    period = DepthCamera.period

    def __init__(self, node: Node, camera: DepthCamera) -> None:
        self._camera = camera
        self._publisher = node.create_publisher(PointCloud2, CLOUD_TOPIC, QUEUE_DEPTH)

    def publish(
        self, base: Base, track: Track, now: float, trip_time: float, movers: Spheres
    ) -> None:
        points = self._camera.cloud(base, trip_time, movers).astype('<f4')
        size = points.itemsize
        self._publisher.publish(
            PointCloud2(
                header=header(CAMERA_FRAME, now),
                height=1,
                width=len(points),
                fields=[
                    PointField(name=name, offset=k * size, datatype=PointField.FLOAT32, count=1)
                    for k, name in enumerate('xyz')
                ],
                point_step=3 * size,
                row_step=points.nbytes,
                data=array('B', points.tobytes()),
                is_dense=True,
            )
        )
