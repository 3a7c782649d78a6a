"""The faults that a simulated sensor can be given, by name."""

from collections.abc import Iterable

# What a sensor that works can suffer from, all at once. Any of them can also go `blind`.
WORKING = {
    'lidar': ('noise', 'specks', 'edges', 'dropouts', 'nan', 'sweep'),
    'depth': ('noise', 'specks', 'dropouts', 'rocking'),
}
SENSORS = ('map', *WORKING)  # With `map` there is none, and the planner is given the obstacles.
FAILS_AT = 5.0  # s at which a sensor goes blind; by then the robot is usually under way


def parse_faults(faults: str | Iterable[str], sensor: str) -> frozenset[str]:
    """Return the faults in a list, or in text with commas, where `all` stands for WORKING's."""
    words = faults.split(',') if isinstance(faults, str) else faults
    names = {word.strip() for word in words} - {''}
    if not names:
        return frozenset()
    if sensor not in WORKING:
        raise ValueError(f'faults need a sensor, {" or ".join(WORKING)}, but sensor is {sensor!r}')
    known = (*WORKING[sensor], 'blind', 'all')
    if unknown := sorted(names.difference(known)):
        raise ValueError(
            f'faults of the {sensor} sensor must be among {", ".join(known)}, got {unknown[0]!r}'
        )
    return frozenset(names.union(WORKING[sensor]) - {'all'} if 'all' in names else names)
