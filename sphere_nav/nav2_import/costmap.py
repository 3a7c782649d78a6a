"""The footprint, the sensors and the keep-out zones, from Nav2's costmaps."""

from collections.abc import Iterator

from sphere_nav.nav2_import.blocks import GLOBAL_COSTMAP, LOCAL_COSTMAP, Block, Found, Nav2File
from sphere_nav.settings import Settings
from sphere_nav.settings.footprint import parse_footprint

DEFAULT_LAYERS = 'static_layer', 'obstacle_layer', 'inflation_layer'
LEAST_HEIGHT = 0.05  # m; the noise of a depth camera's floor reaches about so high
SOURCES = {'LaserScan': 'scan_topics', 'PointCloud2': 'cloud_topics'}
KNOWN_LAYERS = 'Static', 'Inflation', 'Denoise', 'Keepout'  # which have no sensor


def footprint_of(file: Nav2File, namespace: str) -> dict[str, Found]:
    """Return the local costmap's robot, or else the global one's; nothing if neither has one."""
    for costmap in _costmaps(file):
        values = {}
        if footprint := _footprint(costmap):
            values['footprint'] = costmap.found('footprint', footprint)
        elif 'robot_radius' in costmap:
            values['robot_radius'] = costmap.found('robot_radius', costmap.number('robot_radius'))
        else:
            continue
        if (padding := costmap.number('footprint_padding')) > Settings.margin:
            values['margin'] = costmap.found('footprint_padding', padding)
        frame = costmap.text('robot_base_frame', 'base_link')
        frame = frame.replace('<robot_namespace>', namespace).lstrip('/')
        return {**values, 'robot_base_frame': costmap.found('robot_base_frame', frame)}
    return {}


def sensors_of(file: Nav2File) -> dict[str, Found]:
    """Return the sources that mark the local costmap, or else the global one."""
    sources = [each for each in _used_sources(file) if each.text('topic')]
    values = {}
    for kind, name in SOURCES.items():
        own = [each for each in sources if each.text('data_type', 'LaserScan') == kind]
        topics = {topic_name(each.text('topic')): each.source('topic') for each in own}
        values[name] = Found(
            list(topics) or [''], '; '.join(topics.values()) or 'the file has none'
        )
    if clouds := [each for each in sources if each.text('data_type') == 'PointCloud2']:

        def given(name: str) -> list[Found]:
            return [each.found(name, each.number(name)) for each in clouds if each.number(name) > 0]

        lowest = min(each.found(n := 'min_obstacle_height', each.number(n)) for each in clouds)
        if lowest.value < LEAST_HEIGHT:
            lowest = Found(LEAST_HEIGHT, f"{lowest.source}, raised above the floor's noise")
        values['min_height'] = lowest
        if heights := given('max_obstacle_height'):
            values['max_height'] = max(heights)
        if ranges := given('obstacle_max_range') + given('obstacle_range'):
            values['cloud_range'] = min(ranges)
    return values


def zones_of(file: Nav2File) -> dict[str, Found]:
    topics = {
        topic_name(each.text('filter_info_topic')): each.source('filter_info_topic')
        for costmap in _costmaps(file)
        for each in (*costmap.plugins('filters'), *costmap.plugins('plugins'))
        if 'Keepout' in each.text('plugin') and each.text('filter_info_topic')
    }
    return {'filter_info_topics': Found(list(topics), '; '.join(topics.values()))} if topics else {}


def costmap_warnings(file: Nav2File) -> Iterator[str]:
    """Yield what Nav2 knows and the planner will not, or the reverse."""
    local, whole = _costmaps(file)
    for layer in local.plugins('plugins'):
        is_known = any(word in layer.text('plugin') for word in KNOWN_LAYERS)
        if not is_known and 'observation_sources' not in layer:
            yield f'what the layer {layer.text("plugin")} marks is not avoided'
    used = {topic_name(each.text('topic')) for each in _used_sources(file)} - {''}
    for source in (*_marking_sources(local), *_marking_sources(whole)):
        if topic_name(source.text('topic')) not in used:
            yield f'a sensor is not read, since it has no local topic: {source.source("topic")}'
    if not takes_layers(local) or local.flag('track_unknown_space', False):
        yield (
            'BackUp and Spin will not know the map and our memory: for that the local costmap '
            'needs a list of plugins and a rolling_window, and must not track_unknown_space'
        )


def takes_layers(costmap: Block) -> bool:
    """Tell whether static layers can be added. They would give a fixed costmap their own size."""
    return 'plugins' in costmap and costmap.flag('rolling_window', False)


def static_layer(costmap: Block) -> Block | None:
    if 'plugins' not in costmap:
        return costmap.under(DEFAULT_LAYERS[0])
    layers = costmap.plugins('plugins')
    return next((layer for layer in layers if 'StaticLayer' in layer.text('plugin')), None)


def topic_name(text: str) -> str:
    """Return a topic as our nodes spell it, whose namespace is the robot's."""
    return text.removeprefix('/<robot_namespace>/').removeprefix('<robot_namespace>/')


def _costmaps(file: Nav2File) -> list[Block]:
    return [file.node(LOCAL_COSTMAP), file.node(GLOBAL_COSTMAP)]


def _footprint(costmap: Block) -> str:
    text = costmap.text('footprint')
    try:
        return ' '.join(text.split()) if parse_footprint(text) else ''
    except ValueError as error:
        raise costmap.item('footprint').error(str(error)) from None


def _used_sources(file: Nav2File) -> list[Block]:
    return next(filter(None, map(_marking_sources, _costmaps(file))), [])


def _marking_sources(costmap: Block) -> list[Block]:
    sources = []
    for layer in costmap.plugins('plugins', *DEFAULT_LAYERS):
        for source in map(layer.under, layer.text('observation_sources').split()):
            if (kind := source.text('data_type', 'LaserScan')) not in SOURCES:
                raise source.item('data_type').error(f'data_type cannot be {kind[:40]!r}')
            if source.flag('marking', True):
                sources.append(source)
    return sources
