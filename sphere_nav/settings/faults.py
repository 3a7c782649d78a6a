"""The faults that a simulated sensor can be given, by name."""

from collections.abc import Iterable

# A working sensor can have all of its faults at once.
FAULTS = {
    'lidar': ('noise', 'specks', 'edges', 'dropouts', 'nan', 'sweep'),
    'depth': ('noise', 'specks', 'dropouts', 'rocking'),
}
WHEEL_FAULTS = 'slip', 'drift'  # of the base that carries the sensor
# `all` leaves these out.
BY_NAME_ONLY = {'lidar': ('posts', 'blind', *WHEEL_FAULTS), 'depth': ('blind', *WHEEL_FAULTS)}
SENSORS = ('map', *FAULTS)  # With `map`, the planner is given the obstacles.


def parse_faults(faults: str | Iterable[str], sensor: str) -> frozenset[str]:
    """Return the faults in a list, or in text with commas."""
    words = faults.split(',') if isinstance(faults, str) else faults
    names = {word.strip() for word in words} - {''}
    if not names:
        return frozenset()
    if sensor not in FAULTS:
        raise ValueError(f'faults need a sensor, {" or ".join(FAULTS)}, but sensor is {sensor!r}')
    known = (*FAULTS[sensor], *BY_NAME_ONLY[sensor], 'all')
    if unknown := sorted(names.difference(known)):
        raise ValueError(
            f'faults of the {sensor} sensor must be among {", ".join(known)}, got {unknown[0]!r}'
        )
    return frozenset(names.union(FAULTS[sensor]) - {'all'} if 'all' in names else names)


def has_faulty_wheels(faults: str, sensor: str) -> bool:
    return not parse_faults(faults, sensor).isdisjoint(WHEEL_FAULTS)
