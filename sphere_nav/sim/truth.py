"""The names under which a simulation tells the truth, from which its odometry may drift."""

TRUTH_TOPIC, WORLD_FRAME = 'ground_truth', 'sim_world'
