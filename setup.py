from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

package = ElementTree.parse('package.xml').getroot()

setup(
    name='sphere_nav',
    version=package.findtext('version'),
    description=package.findtext('description'),
    maintainer=package.findtext('maintainer'),
    maintainer_email=package.find('maintainer').get('email'),
    license=package.findtext('license'),
    packages=find_packages(include=['sphere_nav*']),
    package_data={'sphere_nav': ['py.typed']},
    python_requires='>=3.10',
    install_requires=['numpy>=1.21', 'scipy>=1.8', 'PyYAML', 'matplotlib>=3.5', 'Pillow', 'tqdm'],
    extras_require={'bags': ['rosbags>=0.11'], 'orca': ['pyrvo'], 'test': ['pytest']},
    entry_points={'console_scripts': ['sphere-nav = sphere_nav.cli:main']},
    data_files=[
        ('share/ament_index/resource_index/packages', ['resource/sphere_nav']),
        ('share/sphere_nav', ['package.xml']),
        ('share/sphere_nav/launch', glob('launch/*.launch.py')),
        ('share/sphere_nav/config', glob('config/*.yaml')),
        ('share/sphere_nav/config/bench', glob('config/bench/*.yaml')),
        ('share/sphere_nav/config/gazebo', glob('config/gazebo/*')),
        ('share/sphere_nav/config/worlds', glob('config/worlds/*.yaml')),
        ('share/sphere_nav/rviz', glob('rviz/*.rviz')),
        # As data, these land where ROS looks for them under pip and under both colcon modes.
        ('lib/sphere_nav', glob('scripts/*')),
    ],
)
