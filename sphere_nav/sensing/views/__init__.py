"""The space that the sensors have looked through."""

from sphere_nav.sensing.views.seen import (
    FRONT,
    LAYER_TIMEOUT,
    MAX_MARKS,
    MAX_OLDER,
    MAX_VIEW_AGE,
    MIN_RECENT,
    SLOWEST_PERIOD,
    SPACING,
    Seen,
)
from sphere_nav.sensing.views.sensed import Sensed, without_views
from sphere_nav.sensing.views.view import (
    RAYS,
    SAME_HEADING,
    SAME_PLACE,
    SAME_TIME,
    SHAPES,
    WITHIN_VIEW,
    View,
    bearing_bins,
    bins,
    first_by_bearing,
)

__all__ = [
    'FRONT',
    'LAYER_TIMEOUT',
    'MAX_MARKS',
    'MAX_OLDER',
    'MAX_VIEW_AGE',
    'MIN_RECENT',
    'RAYS',
    'SAME_HEADING',
    'SAME_PLACE',
    'SAME_TIME',
    'SHAPES',
    'SLOWEST_PERIOD',
    'SPACING',
    'Seen',
    'Sensed',
    'View',
    'WITHIN_VIEW',
    'bearing_bins',
    'bins',
    'first_by_bearing',
    'without_views',
]
