"""The launch argument `tf_topics`: which transform topics each program uses in a namespace."""

CHOICES = ('namespace', 'global', 'both')
TOPICS = ('tf', 'tf_static')


def needs_relay(choice: str, namespace: str) -> bool:
    """Tell whether there are two pairs of topics to read, which RViz cannot do by itself."""
    return choice == 'both' and bool(namespace.strip('/'))


def tf_remappings(program: str, choice: str, namespace: str) -> dict[str, str]:
    """Return a program's remappings. Without any, our nodes read both pairs of topics."""
    if choice not in CHOICES:
        raise ValueError(f'tf_topics must be namespace, global or both, got {choice!r}')
    if not namespace.strip('/'):
        return {}
    if choice == 'global':
        return {topic: f'/{topic}' for topic in TOPICS}
    if choice == 'namespace' or program in ('simulator', 'gazebo_driver'):
        return {f'/{topic}': topic for topic in TOPICS}
    if program == 'rviz2':
        return {f'/{topic}': f'tf_relay/{topic}' for topic in TOPICS}
    return {}
