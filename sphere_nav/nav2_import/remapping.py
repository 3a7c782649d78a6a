"""The names that sphere_nav shares with Nav2, and where Nav2's own servers of them are moved."""

STOCK = 'stock'
SENSED_GRID = 'sensed_grid'  # our topic, which a layer of the local costmap reads
ACTION_PARTS = 'send_goal', 'get_result', 'cancel_goal', 'feedback', 'status'
CLEARING = {  # the local costmap's services, with their types
    'clear_entirely_local_costmap': 'ClearEntireCostmap',
    'clear_around_local_costmap': 'ClearCostmapAroundRobot',
    'clear_around_pose_local_costmap': 'ClearCostmapAroundPose',
    'clear_except_local_costmap': 'ClearCostmapExceptRegion',
}


def remappings() -> dict[str, str]:
    """Return rules for Nav2's nodes. Humble can remap an action only part by part."""
    names = [('controller_server', f'follow_path/_action/{part}') for part in ACTION_PARTS]
    names += [('local_costmap', name) for name in CLEARING]
    return {f'{node}:{name}': f'{STOCK}/{name}' for node, name in names}
